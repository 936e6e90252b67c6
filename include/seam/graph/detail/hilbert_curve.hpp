#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <limits>
#include <seam/graph/partitioner.hpp>
#include <vector>

namespace seam::detail {

inline constexpr unsigned hilbert_bits = 21;

/// How far along the Hilbert curve a grid point lies. From the coarsest bit down, the finer bits
/// are reflected and turned into the frame of the sub-cube they lie in; what remains is a Gray
/// code.
inline std::uint64_t hilbert_distance(std::array<std::uint32_t, 3> x, int dimension) {
  std::uint64_t distance = 0;
  std::uint64_t parity = 0;
  for (unsigned bit = hilbert_bits; bit-- > 0;) {
    const std::uint32_t finer = (1U << bit) - 1;
    for (int axis = 0; axis < dimension; ++axis) {
      const std::uint32_t set = (x[axis] >> bit) & 1U;
      const std::uint32_t swapped = set != 0 ? 0 : (x[0] ^ x[axis]) & finer;
      x[0] ^= set != 0 ? finer : swapped;
      x[axis] ^= swapped;
      parity ^= set;
      distance = (distance << 1U) | parity;
    }
  }
  return distance;
}

/// The nodes in the order in which the curve meets their centres.
template <OnUse Use = void>
std::vector<Index> hilbert_order(const DualGraph& graph) {
  const Index count = node_count(graph);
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
      grid[axis] = static_cast<std::uint32_t>(fraction * ((1U << hilbert_bits) - 1));
    }
    return hilbert_distance(grid, dimension);
  };
  return order_by(count, distance);
}

}  // namespace seam::detail
