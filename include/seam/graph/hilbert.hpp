#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <seam/graph/partitioner.hpp>
#include <vector>

namespace seam {
namespace detail {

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

}  // namespace detail

/// Cuts a Hilbert curve through the cells' centres into equal lengths. It is much faster than METIS
/// and balances exactly, but its interfaces are longer.
struct Hilbert {
  static std::vector<Index> partition(const detail::DualGraph& graph, Index parts) {
    const Index count = detail::length(graph.centres);
    std::array<double, 3> lowest{};
    double extent = std::numeric_limits<double>::min();
    for (int axis = 0; axis < graph.dimension && count > 0; ++axis) {
      const auto [low, high] =
          std::ranges::minmax(graph.centres, {}, [&](const auto& x) { return x[axis]; });
      lowest[axis] = low[axis];
      extent = std::max(extent, high[axis] - low[axis]);
    }
    std::vector<std::pair<std::uint64_t, Index>> order(count);
    for (Index i = 0; i < count; ++i) {
      std::array<std::uint32_t, 3> grid{};
      for (int axis = 0; axis < graph.dimension; ++axis) {
        const double fraction = (graph.centres[i][axis] - lowest[axis]) / extent;
        grid[axis] = static_cast<std::uint32_t>(fraction * ((1U << detail::hilbert_bits) - 1));
      }
      order[i] = {detail::hilbert_distance(grid, graph.dimension), i};
    }
    std::ranges::sort(order);
    std::vector<Index> part(count);
    for (GlobalIndex k = 0; k < count; ++k)
      part[order[k].second] = static_cast<Index>(k * std::min(parts, count) / count);
    return part;
  }
};

}  // namespace seam
