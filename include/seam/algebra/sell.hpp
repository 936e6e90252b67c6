#pragma once

#include <algorithm>
#include <seam/algebra/csr.hpp>
#include <seam/core/detail/lanes.hpp>

namespace seam {

/// Sliced ELLPACK. Sixteen rows make a slice, padded with zeros to its longest row and stored
/// column by column, so that one vector instruction serves all sixteen.
template <Real S = double>
class SellMatrix {
 public:
  static constexpr Index height = 16;

  SellMatrix() = default;

  explicit SellMatrix(const CsrMatrix<S>& csr) : SellMatrix(detail::on_host(csr)) {}

  // For seam's own use.
  explicit SellMatrix(const detail::HostCsr& a);

  /// From host functions: entries(i, put) calls put(column, value), with at most bound(i) values
  /// that are not zero.
  template <std::invocable<Index> Bound, std::copy_constructible Entries>
  SellMatrix(Index rows, const Bound& bound, const Entries& entries) : rows_(rows) {
    const Index slices = (rows + height - 1) / height;
    const auto starts = detail::allocate_mirror<Index>("seam::slices", std::size_t{1} + slices);
    starts[0] = 0;
    const auto measure = [&](Index s) {
      Index width = 0;
      for (Index i = s * height; i < std::min(rows, (s + 1) * height); ++i)
        width = std::max(width, bound(i));
      starts[s + 1] = width;
    };
    detail::for_each_on_host("seam::slice widths", slices, measure, grain);
    for (Index s = 0; s < slices; ++s)
      starts[s + 1] = detail::narrow(starts[s] + (GlobalIndex{starts[s + 1]} * height));
    const auto columns = detail::allocate_mirror<Index>("seam::sell columns", starts[slices]);
    const auto values = detail::allocate_mirror<S>("seam::sell values", starts[slices]);
    detail::for_ranges("seam::to sell", slices, grain, [&](Index begin, Index end) {
      for (Index i = begin * height; i < end * height; ++i) {
        Index at = starts[i / height] + (i % height);
        Index last = 0;
        if (i < rows) {
          entries(i, [&](Index column, double value) {
            if (value == 0) return;
            columns[at] = last = column;
            values[at] = static_cast<S>(value);
            at += height;
          });
        }
        for (; at < starts[(i / height) + 1]; at += height) {
          columns[at] = last;
          values[at] = 0;
        }
      }
    });
    starts.push();
    columns.push();
    values.push();
    starts_ = starts.device();
    columns_ = columns.device();
    values_ = values.device();
  }

  [[nodiscard]] Index rows() const { return rows_; }

  /// Stored entries, padding included.
  [[nodiscard]] Index stored() const { return detail::length(values_); }

  /// The memory that a product reads, vectors apart.
  [[nodiscard]] std::size_t bytes() const {
    return (values_.size() * sizeof(S)) + ((columns_.size() + starts_.size()) * sizeof(Index));
  }

  /// Runs the kernel use(i, (A x)_i) for each row, which fuses an update into the product.
  /// The kernel must not write to x.
  template <std::invocable<Index, S> Use>
  void multiply(const Array<S>& x, const Use& use) const {
    const Index rows = rows_;
    const Index* const starts = starts_.data();
    const Index* const columns = columns_.data();
    const S* const values = values_.data();
    const S* const in = x.data();
    const auto multiply_slice = KOKKOS_LAMBDA(Index slice) {
      detail::LaneSums<S, height> lanes;
      for (GlobalIndex k = starts[slice]; k < starts[slice + 1]; k += height)
        lanes.add(values + k, columns + k, in);
      const auto sums = lanes.sums();
      const Index first = slice * height;
      if (first + height <= rows) {
        SEAM_DETAIL_LANES
        for (Index lane = 0; lane < height; ++lane) use(first + lane, sums[lane]);
      } else {
        for (Index lane = 0; lane < rows - first; ++lane) use(first + lane, sums[lane]);
      }
    };
    detail::for_each("seam::sell product", (rows + height - 1) / height, multiply_slice, grain);
  }

  /// y = A x
  void multiply(const Array<S>& x, const Array<S>& y) const {
    multiply(x, KOKKOS_LAMBDA(Index i, S sum) { y(i) = sum; });
  }

 private:
  static constexpr Index grain = 32;
  Index rows_ = 0;
  Array<Index> starts_;
  Array<Index> columns_;
  Array<S> values_;
};

template <Real S>
SellMatrix<S>::SellMatrix(const detail::HostCsr& a)
    : SellMatrix(
          a.rows(), [&](Index i) { return a.nonzeros(i); },
          [&](Index i, const auto& put) { a.for_row(i, put); }) {}

/// The storage policy that multiplies in sliced ELLPACK. The default, except under multigrid.
struct Sell {
  template <Real S>
  static SellMatrix<S> build(const CsrMatrix<S>& rows) {
    return SellMatrix<S>(rows);
  }
};

}  // namespace seam
