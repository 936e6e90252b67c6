#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <seam/graph/detail/hilbert_curve.hpp>
#include <seam/graph/partitioner.hpp>
#include <vector>

namespace seam {

/// Cuts a Hilbert curve through the cells' centres into runs of equal weight. It is much faster
/// than METIS and balances exactly, but it does not look at the links, and its interfaces are
/// longer.
struct Hilbert {
  static std::vector<Index> partition(const DualGraph& graph, Index parts) {
    const Index count = detail::node_count(graph);
    std::array<double, 3> lowest{HUGE_VAL, HUGE_VAL, HUGE_VAL};
    double extent = std::numeric_limits<double>::min();
    int dimension = 1;
    for (int axis = 0; axis < 3; ++axis) {
      double highest = -HUGE_VAL;
      for (Index v = 0; v < count; ++v) {
        lowest[axis] = std::min(lowest[axis], graph[v].centre[axis]);
        highest = std::max(highest, graph[v].centre[axis]);
      }
      extent = std::max(extent, highest - lowest[axis]);
      if (highest > lowest[axis]) dimension = axis + 1;
    }
    const auto distance = [&](Index v) {
      std::array<std::uint32_t, 3> grid{};
      for (int axis = 0; axis < dimension; ++axis) {
        const double fraction = (graph[v].centre[axis] - lowest[axis]) / extent;
        grid[axis] = static_cast<std::uint32_t>(fraction * ((1U << detail::hilbert_bits) - 1));
      }
      return detail::hilbert_distance(grid, dimension);
    };
    return detail::equal_runs(graph, detail::order_by(count, distance), parts);
  }
};

}  // namespace seam
