#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <seam/mesh/box.hpp>
#include <vector>

namespace seam {

/// The condition at one end of a grid's axis.
enum class Side : std::uint8_t {
  neumann,    ///< No flux through the wall.
  dirichlet,  ///< The end nodes keep their values.
  periodic,   ///< At both ends.
};

/// One axis of a tensor grid. The unknowns lie at its nodes, which may be a flow code's cell
/// centres.
struct GridAxis {
  /// Rising coordinates. A periodic axis has one more than it has nodes: the first, a period later.
  std::vector<double> nodes{};
  Side lower = Side::dirichlet;
  Side upper = lower;

  /// The faces of the nodes' control volumes: one before each coordinate, and one after the last.
  /// By default they lie midway between nodes, and the walls lie on the end nodes.
  std::vector<double> faces{};

  static GridAxis uniform(Index intervals, double from, double to, Side sides = Side::dirichlet) {
    GridAxis axis{.lower = sides};
    for (Index i = 0; i <= intervals; ++i)
      axis.nodes.push_back(from + ((to - from) * i / intervals));
    return axis;
  }

  /// The number of nodes.
  [[nodiscard]] Index size() const {
    return detail::length(nodes) - (lower == Side::periodic ? 1 : 0);
  }
};

/// The nodes from `first` up to, and not including, `last` along each axis.
template <int D>
  requires Dimension<D>
struct GridBlock {
  std::array<Index, D> first{};
  std::array<Index, D> last{};
};

/// A tensor grid, and this rank's blocks of it. All ranks' blocks hold each node once, and each
/// block becomes a subdomain.
template <int D>
  requires Dimension<D>
struct TensorGrid {
  std::array<GridAxis, D> axes{};
  std::vector<GridBlock<D>> blocks{};
};

/// This rank's share of about equal blocks, for a caller without a decomposition of its own.
template <std::size_t N, int D = N>
  requires Dimension<D>
TensorGrid<D> in_blocks(const Communicator& comm, const std::array<GridAxis, N>& axes,
                        Index count) {
  if (count < 1) detail::fail("a grid needs at least one block, not ", count);
  TensorGrid<D> grid{axes, {}};
  Box<D> intervals;
  for (int a = 0; a < D; ++a) intervals.cells[a] = detail::length(axes[a].nodes) - 1;
  for (Index k = detail::even_share(count, comm.rank(), comm.size());
       k < detail::even_share(count, comm.rank() + 1, comm.size()); ++k) {
    auto [first, last] = detail::block_of(intervals, k, count);
    for (int a = 0; a < D; ++a) {
      if (last[a] == intervals.cells[a] && first[a] < last[a]) last[a] = axes[a].size();
    }
    grid.blocks.push_back({first, last});
  }
  return grid;
}

namespace detail {

/// The axis with its faces filled in.
template <OnUse Use = void>
GridAxis checked_axis(GridAxis axis) {
  const auto& x = axis.nodes;
  const bool periodic = axis.lower == Side::periodic;
  if (periodic != (axis.upper == Side::periodic))
    fail("an axis is periodic at both ends or at neither");
  if (axis.size() < (periodic ? 3 : 2))
    fail("an axis needs two nodes, and three if it is periodic");
  for (std::size_t i = 1; i < x.size(); ++i) {
    if (!(x[i] > x[i - 1]) || !std::isfinite(x[i] - x[i - 1]))
      fail("an axis's nodes must rise, but ", x[i], " follows ", x[i - 1]);
  }
  if (axis.faces.empty()) {
    for (std::size_t i = 0; i <= x.size(); ++i)
      axis.faces.push_back((x[std::max<std::size_t>(i, 1) - 1] + x[std::min(i, x.size() - 1)]) / 2);
  }
  bool between =
      axis.faces.size() == x.size() + 1 && std::isfinite(axis.faces.back() - axis.faces[0]);
  for (std::size_t i = 0; between && i < x.size(); ++i)
    between = axis.faces[i] <= x[i] && x[i] <= axis.faces[i + 1];
  if (!between) fail("an axis needs one face before each coordinate, and one after the last");
  if (periodic) {
    axis.faces.front() = x.front();
    axis.faces.back() = x.back();
  }
  return axis;
}

}  // namespace detail
}  // namespace seam
