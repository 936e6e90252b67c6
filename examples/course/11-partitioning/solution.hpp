#pragma once

#include <algorithm>
#include <numeric>
#include <span>

#include "../course.hpp"

namespace course::partitioning {

struct Bisection {
  static std::vector<Index> partition(const DualGraph& graph, Index parts) {
    std::vector<Index> cells(num_vertices(graph));
    std::iota(cells.begin(), cells.end(), 0);
    std::vector<Index> part(cells.size());
    split(graph, cells, 0, parts, part);
    return part;
  }

  /// Deals some cells to the parts from `first` on.
  static void split(const DualGraph& graph, std::span<Index> cells, Index first, Index parts,
                    std::vector<Index>& part) {
    for (const Index cell : cells) part[cell] = first;
    if (parts == 1 || cells.empty()) return;
    const auto spread = [&](int k) {
      const auto [low, high] =
          std::ranges::minmax(cells, {}, [&](Index cell) { return graph[cell].centre[k]; });
      return graph[high].centre[k] - graph[low].centre[k];
    };
    const int axis = std::ranges::max({0, 1, 2}, {}, spread);
    std::ranges::sort(cells, {}, [&](Index cell) { return graph[cell].centre[axis]; });
    const std::size_t middle = cells.size() * (parts / 2) / parts;
    split(graph, cells.first(middle), first, parts / 2, part);
    split(graph, cells.subspan(middle), first + (parts / 2), parts - (parts / 2), part);
  }
};

}  // namespace course::partitioning
