// Tells whether the Jacobian of a cell's map keeps its sign.
//
// The unit cube is collapsed onto the reference cell, which makes the determinant a polynomial of
// known degree along each axis. Its values on a lattice give its Bernstein coefficients, and it is
// nowhere below the least of those. Where neither values nor coefficients decide, the cube is
// halved along each axis.
#pragma once

#include <algorithm>
#include <cmath>
#include <seam/core/detail/buffer.hpp>
#include <seam/mesh/detail/cell_map.hpp>

namespace seam::detail {

inline constexpr double flat_measure = 1e-14;  // of the cube around a cell, what is only rounding

template <int D>
[[gnu::always_inline]] inline bool is_degenerate(const Corners<D>& x) {
  double extent = 0;
  for (int k = 1; k <= D; ++k) {
    for (int axis = 0; axis < D; ++axis) extent = Max{}(extent, std::abs(x[k][axis] - x[0][axis]));
  }
  double cube = 1;
  for (int axis = 0; axis < D; ++axis) cube *= extent;
  const double measure = Simplex<D>(x).measure;
  return !(measure > flat_measure * cube) || !std::isnormal(measure);
}

/// Replaces the values of a polynomial at 0, 1/n, ..., 1 by its Bernstein coefficients. Its forward
/// differences give Newton's form, whose terms Π_{j<k} (n t − j) / (j + 1) are multiplied out.
inline void to_bernstein(std::span<double> values) {
  const int n = length(values) - 1;
  for (int k = 1; k <= n; ++k) {
    for (int i = n; i >= k; --i) values[i] -= values[i - 1];
  }
  Buffer<double> sum{values[n]};
  for (int k = n - 1, degree = 1; k >= 0; --k, ++degree) {
    sum.push_back(0);
    for (int i = degree; i >= 0; --i) {
      const double from_left = i == 0 ? 0 : sum[i - 1] * (n - k) * i;
      sum[i] = values[k] + ((from_left - (sum[i] * k * (degree - i))) / (degree * (k + 1)));
    }
  }
  std::ranges::copy(sum, values.begin());
}

/// For the straight or for the curved cells of one kind.
template <int D>
class JacobianCheck {
 public:
  JacobianCheck() = default;

  JacobianCheck(const CellTable& table, bool is_curved)
      : table_(&table),
        is_curved_(is_curved),
        side_(std::max(2, (is_curved ? 2 * D : D) - (is_curved && table.is_simplex() ? D - 1 : 0))),
        whole_(lattice({}, 1)) {
    for (int k = 0; k < side_; ++k) {
      Buffer<double> column(side_, 0.0);
      column[k] = 1;
      to_bernstein(column);
      conversion_.append(column.begin(), column.end());
    }
  }

  /// 1 or -1, or 0 if the Jacobian vanishes or changes its sign. That of a curved cell may vanish
  /// at a corner, or on an edge in 3D, as it does in the quarter-point cells at a crack's tip.
  [[nodiscard]] int sign(const CellMap<D>& map) const {
    const Values values = determinants(map, whole_);
    double largest = 0;
    for (Index k = 0; k < length(whole_); ++k) {
      if (std::abs(values[k]) > std::abs(largest)) largest = values[k];
    }
    const double diameter = map.diameter();
    double cube = 1;
    for (int axis = 0; axis < D; ++axis) cube *= diameter;
    if (!std::isnormal(largest) || !(std::abs(largest) > flat_measure * cube)) return 0;
    if (!keeps_sign(map, largest, whole_, values, {}, 1)) return 0;
    return largest > 0 ? 1 : -1;
  }

 private:
  // Fractions of the largest determinant.
  static constexpr double vanishing = 1e-10;
  static constexpr double slack = 1e-6;  // what coordinates with seven digits make of a zero

  static constexpr double least_cube = 1.0 / 256;  // what is undecided there all but vanishes
  static constexpr int most_side = 2 * D;
  static constexpr int most_sites = D == 3 ? most_side * most_side * most_side : 4 * D * D;

  using Values = Point<most_sites>;

  struct Site {
    MapShapes<D> shapes;
    bool may_vanish;
  };

  /// The sites of the cube with this lowest corner and size, with the first axis fastest.
  [[nodiscard]] Buffer<Site> lattice(const Point<D>& low, double size) const {
    int count = 1;
    for (int axis = 0; axis < D; ++axis) count *= side_;
    Buffer<Site> sites;
    for (int k = 0; k < count; ++k) {
      Point<D + 1> lambda{1};
      for (int axis = 0, rest = k; axis < D; ++axis, rest /= side_) {
        // An axis has the room that the earlier axes of its factor leave it.
        const bool is_collapsed = axis < table_->facets[0].factor_dimension;
        const double t = low[axis] + (size * (rest % side_) / (side_ - 1));
        lambda[axis + 1] = is_collapsed ? t * lambda[0] : t;
        lambda[0] -= lambda[axis + 1];
      }
      int facets = 0;
      for (int side = 0; side < table_->facet_count; ++side)
        facets += table_->height(side, lambda) < vanishing ? 1 : 0;
      sites.push_back({{*table_, lambda, is_curved_ ? table_->node_count : table_->corner_count},
                       is_curved_ && facets >= std::min(D, 2)});
    }
    return sites;
  }

  static Values determinants(const CellMap<D>& map, const Buffer<Site>& sites) {
    Values values;
    for (Index k = 0; k < length(sites); ++k) values[k] = map.tangent(sites[k].shapes).determinant;
    return values;
  }

  void convert(Values& values) const {
    const Index count = length(whole_);
    for (Index stride = 1; stride < count; stride *= side_) {
      for (Index block = 0; block < count; block += stride * side_) {
        for (Index first = block; first < block + stride; ++first)
          convert_line(&values[first], stride);
      }
    }
  }

  void convert_line(double* line, std::size_t stride) const {
    Point<most_side> sums{};
    for (int k = 0; k < side_; ++k) {
      for (int i = 0; i < side_; ++i) sums[i] += conversion_[(k * side_) + i] * line[k * stride];
    }
    for (int i = 0; i < side_; ++i) line[i * stride] = sums[i];
  }

  [[nodiscard]] bool keeps_sign(const CellMap<D>& map, double largest, const Buffer<Site>& sites,
                                Values values, const Point<D>& low, double size) const {
    for (Index k = 0; k < length(sites); ++k) {
      values[k] /= largest;
      if (!(values[k] > (sites[k].may_vanish ? -slack : vanishing))) return false;
    }
    convert(values);
    if (std::ranges::min(values.span().first(sites.size())) > -slack) return true;
    if (size <= least_cube) return std::ranges::any_of(sites, &Site::may_vanish);
    for (EntityMask half = 0; half < most_corners<D>; ++half) {
      Point<D> corner = low;
      for (int axis = 0; axis < D; ++axis) corner[axis] += has_vertex(half, axis) ? size / 2 : 0;
      const Buffer<Site> finer = lattice(corner, size / 2);
      if (!keeps_sign(map, largest, finer, determinants(map, finer), corner, size / 2))
        return false;
    }
    return true;
  }

  const CellTable* table_ = nullptr;
  bool is_curved_ = false;
  int side_ = 0;  // the sites along an axis, which are one more than the determinant's degree
  Buffer<Site> whole_;
  Buffer<double> conversion_;  // by columns, from values to coefficients along one axis
};

}  // namespace seam::detail
