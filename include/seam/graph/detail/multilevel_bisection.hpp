#pragma once

#include <cmath>
#include <seam/graph/kernighan_lin.hpp>
#include <vector>

namespace seam::detail {

/// All nodes, breadth first from one of them, and then component by component.
inline std::vector<Index> growth_order(const DualGraph& graph, Index start) {
  const Index count = node_count(graph);
  std::vector<Index> order;
  std::vector<bool> seen(count, false);
  const auto reach = [&](Index v, double /*weight*/) {
    if (!seen[v]) order.push_back(v);
    seen[v] = true;
  };
  for (Index head = 0; head < count; ++head) {
    for (; length(order) == head; start = (start + 1) % count) reach(start, 0);
    for_links(graph, order[head], reach);
  }
  return order;
}

/// Refines a bisection, and returns by how much it is out of balance.
template <OnUse Use = void>
double refine_bisection(const DualGraph& graph, std::vector<Index>& side, double fraction) {
  const double total = total_weight(graph);
  CutRefiner<>::Balance balance{-fraction * total, 0.002 * total};
  for (Index v = 0; v < length(side); ++v) {
    balance.excess += side[v] == 0 ? graph[v].weight : 0;
    balance.slack = std::max(balance.slack, graph[v].weight / 2);
  }
  const double excess =
      CutRefiner<>(graph, side).improve({0, 1}, borders(graph, side)[{0, 1}], balance);
  return std::max(std::abs(excess) - balance.slack, 0.0);
}

/// The best of several regions grown from one node each.
template <OnUse Use = void>
std::vector<Index> grown_bisection(const DualGraph& graph, double fraction) {
  constexpr std::uint64_t tries = 8;
  std::vector<Index> best;
  std::pair least(HUGE_VAL, HUGE_VAL);
  for (std::uint64_t k = 0; k < tries; ++k) {
    auto side = split_order(graph, growth_order(graph, narrow(scramble(k) % num_vertices(graph))),
                            fraction);
    const double imbalance = refine_bisection(graph, side, fraction);
    if (const std::pair cost(imbalance, cut_weight(graph, side)); k == 0 || cost < least) {
      least = cost;
      best = std::move(side);
    }
  }
  return best;
}

template <OnUse Use = void>
std::vector<Index> multilevel_bisection(const DualGraph& graph, double fraction) {
  constexpr Index coarsest = 120;
  const Index count = node_count(graph);
  const HeavyEdgeMatching matching(graph, 2 * total_weight(graph) / coarsest);
  if (count <= coarsest || matching.pairs > 0.95 * count) return grown_bisection(graph, fraction);
  const auto coarse =
      multilevel_bisection(contract(graph, matching.pair_of, matching.pairs), fraction);
  std::vector<Index> side(count);
  for (Index v = 0; v < count; ++v) side[v] = coarse[matching.pair_of[v]];
  refine_bisection(graph, side, fraction);
  return side;
}

}  // namespace seam::detail
