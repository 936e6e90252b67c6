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
    // GAP: replace the 0 by the axis, of three, along which graph[cell].centre spreads furthest.
    const int axis = 0;
    std::ranges::sort(cells, {}, [&](Index cell) { return graph[cell].centre[axis]; });
    const std::size_t middle = cells.size() * (parts / 2) / parts;
    split(graph, cells.first(middle), first, parts / 2, part);
    split(graph, cells.subspan(middle), first + (parts / 2), parts - (parts / 2), part);
  }
};

}  // namespace course::partitioning
