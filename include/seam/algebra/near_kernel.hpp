#pragma once

#include <cmath>
#include <limits>
#include <memory>
#include <optional>
#include <seam/algebra/vector.hpp>
#include <span>
#include <vector>

namespace seam {

/// What a system of equations tells its solvers: how many unknowns a node has, and the vectors that
/// the matrix nearly maps to zero, such as a body's rigid motions. In every subdomain a node's
/// unknowns are adjacent. Copies are cheap.
class NearKernel {
 public:
  /// Of a scalar equation: one unknown a node, and the constants.
  NearKernel() = default;

  /// Collective. The constants of each component.
  NearKernel(const Layout& layout, Index block) {
    require_whole_nodes(layout, block);
    detail::Buffer<double> entries(std::size_t{1} * layout.size() * block, 0.0);
    for (Index i = 0; i < layout.size(); ++i)
      entries[(std::size_t{1} * i * block) + (i % block)] = 1;
    *this = NearKernel(layout, block, block, std::move(entries));
  }

  /// Collective. Any vectors of one layout.
  NearKernel(Index block, const std::vector<Vector<Accumulated>>& vectors) {
    if (vectors.empty()) detail::fail("a near-kernel needs at least one vector");
    const Layout& layout = vectors[0].layout();
    require_whole_nodes(layout, block);
    detail::Buffer<double> entries(vectors.size() * layout.size());
    for (std::size_t k = 0; k < vectors.size(); ++k) {
      detail::require_match(vectors[k].layout(), layout);
      const auto values = owners_values(layout, vectors[k].to_host(), "a near-kernel vector");
      for (Index i = 0; i < layout.size(); ++i) entries[(i * vectors.size()) + k] = values[i];
    }
    *this = NearKernel(layout, block, detail::length(vectors), std::move(entries));
  }

  /// Collective. The translations along each axis, then the rotations: about z in 2D, and about x,
  /// y and z in 3D. `coordinates` has one number for each of this rank's positions, so x, y (and z)
  /// node by node. The rotations are about the middle of all nodes, and about as large as 1.
  static NearKernel rigid_motions(const Layout& layout, int dimension,
                                  std::span<const double> coordinates);

  /// False for the default.
  [[nodiscard]] bool is_given() const { return entries_ != nullptr; }

  /// The unknowns of a node.
  [[nodiscard]] Index block() const { return block_; }

  /// The number of vectors.
  [[nodiscard]] Index count() const { return count_; }

  /// A vector's entry at one of this rank's positions, on the host. All copies have the same bits.
  [[nodiscard]] double operator()(Index position, Index vector) const {
    return entries_ ? (*entries_)[(std::size_t{1} * position * count_) + vector] : 1;
  }

  /// For seam's own use. Takes `count` entries for each position, unchecked.
  NearKernel(const Layout& layout, Index block, Index count, detail::Buffer<double> entries)
      : layout_(layout),
        block_(block),
        count_(count),
        entries_(std::make_shared<const detail::Buffer<double>>(std::move(entries))) {}

  /// For seam's own use.
  [[nodiscard]] bool fits(const Layout& layout) const {
    return !layout_ || layout_->matches(layout);
  }

 private:
  /// Collective.
  static void require_whole_nodes(const Layout& layout, Index block) {
    if (block < 1) detail::fail("a node needs at least one unknown, not ", block);
    collectively(layout.communicator(), [&] {
      for (Index s = 0; s < layout.local_subdomain_count(); ++s) {
        const Index size = layout.offsets()[s + 1] - layout.offsets()[s];
        if (size % block != 0) {
          detail::fail("subdomain ", layout.first_subdomain() + s, " has ", size,
                       " unknowns, which is no whole number of nodes with ", block, " each");
        }
      }
    });
  }

  /// Collective. Checks the values, and gives each copy its owner's.
  static std::vector<double> owners_values(const Layout& layout, std::span<const double> given,
                                           const char* what) {
    const Vector<Accumulated> vector(layout, given);
    detail::Mirror<double> values(vector.view());
    collectively(layout.communicator(), [&] {
      for (Index i = 0; i < layout.size(); ++i) {
        if (!std::isfinite(values[i])) detail::fail(what, " has the entry ", values[i]);
        if (!layout.owns(i)) values[i] = 0;
      }
    });
    detail::combine_copies(layout, values);
    return vector.to_host();
  }

  std::optional<Layout> layout_;
  Index block_ = 1;
  Index count_ = 1;
  std::shared_ptr<const detail::Buffer<double>> entries_;
};

inline NearKernel NearKernel::rigid_motions(const Layout& layout, int dimension,
                                            std::span<const double> coordinates) {
  if (dimension < 1 || dimension > 3)
    detail::fail("a node has 1 to 3 coordinates, not ", dimension);
  require_whole_nodes(layout, dimension);
  auto x = owners_values(layout, coordinates, "the list of coordinates");
  double radius = 0;
  for (int axis = 0; axis < dimension; ++axis) {
    double low = std::numeric_limits<double>::max();
    double high = -low;
    for (Index i = axis; i < layout.size(); i += dimension) {
      low = std::min(low, x[i]);
      high = std::max(high, x[i]);
    }
    low = detail::min_over(layout.communicator(), low);
    high = detail::max_over(layout.communicator(), high);
    for (Index i = axis; i < layout.size(); i += dimension) x[i] -= (low / 2) + (high / 2);
    radius = std::max(radius, (high / 2) - (low / 2));
  }
  const double unit = radius > 0 ? 1 / radius : 1;

  const int rotations = dimension * (dimension - 1) / 2;
  const int count = dimension + rotations;
  detail::Buffer<double> entries(std::size_t{1} * layout.size() * count, 0.0);
  for (Index node = 0; node < layout.size(); node += dimension) {
    const auto entry = [&](int component, int vector) -> double& {
      return entries[(std::size_t{1} * (node + component) * count) + vector];
    };
    for (int axis = 0; axis < dimension; ++axis) entry(axis, axis) = 1;
    for (int k = 0; k < rotations; ++k) {
      const int from = dimension == 2 ? 0 : (k + 1) % 3;  // the rotation turns this axis
      const int to = (from + 1) % dimension;              // towards this one
      entry(from, dimension + k) = -unit * x[node + to];
      entry(to, dimension + k) = unit * x[node + from];
    }
  }
  return {layout, dimension, count, std::move(entries)};
}

}  // namespace seam
