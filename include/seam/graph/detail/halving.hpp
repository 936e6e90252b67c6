#pragma once

#include <functional>
#include <seam/graph/partitioner.hpp>
#include <vector>

namespace seam::detail {

/// Side 0 for the start of an order, up to a fraction of the weight, and side 1 for the rest.
inline std::vector<Index> split_order(const DualGraph& graph, std::span<const Index> order,
                                      double fraction) {
  std::vector<Index> side(order.size());
  double missing = fraction * total_weight(graph);
  for (const Index v : order) {
    side[v] = missing > graph[v].weight / 2 ? 0 : 1;
    missing -= graph[v].weight;
  }
  return side;
}

/// Gives each node side 0 or 1, with about the given fraction of the weight on side 0.
using Bisect = std::function<std::vector<Index>(const DualGraph&, double)>;

template <OnUse Use = void>
std::vector<Index> bisect_recursively(const DualGraph& graph, Index parts, const Bisect& bisect) {
  const Index count = node_count(graph);
  if (parts == 1 || parts >= count) return IndexRanges::partition(graph, parts);
  const std::array shares{parts / 2, parts - (parts / 2)};
  const auto side = bisect(graph, static_cast<double>(shares[0]) / parts);
  std::vector<Index> part(count);
  for (const Index half : {0, 1}) {
    std::vector<Index> place(count, -1);
    Index members = 0;
    for (Index v = 0; v < count; ++v) place[v] = side[v] == half ? members++ : -1;
    const auto inner = bisect_recursively(contract(graph, place, members), shares[half], bisect);
    for (Index v = 0; v < count; ++v) {
      if (place[v] >= 0) part[v] = (half * shares[0]) + inner[place[v]];
    }
  }
  fill_empty_parts(part, parts);
  return part;
}

}  // namespace seam::detail
