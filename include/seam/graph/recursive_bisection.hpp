#pragma once

#include <cmath>
#include <functional>
#include <seam/graph/partitioner.hpp>
#include <vector>

namespace seam {

namespace detail {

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

}  // namespace detail

/// Halves the cells again and again by a plane, across the axis that gives the lightest cut.
struct CoordinateBisection {
  static std::vector<Index> partition(const DualGraph& whole, Index parts) {
    return detail::bisect_recursively(whole, parts, [](const DualGraph& graph, double fraction) {
      std::vector<Index> best;
      double lightest = HUGE_VAL;
      for (int axis = 0; axis < 3; ++axis) {
        const auto along = [&](Index v) { return graph[v].centre[axis]; };
        const auto order = detail::order_by(detail::node_count(graph), along);
        if (axis > 0 && along(order.front()) == along(order.back())) continue;
        auto side = detail::split_order(graph, order, fraction);
        if (const double cut = cut_weight(graph, side); axis == 0 || cut < lightest) {
          lightest = cut;
          best = std::move(side);
        }
      }
      return best;
    });
  }
};

}  // namespace seam
