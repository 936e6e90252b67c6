#pragma once

#include <array>
#include <cmath>
#include <map>
#include <queue>
#include <seam/core/detail/sorting.hpp>
#include <seam/graph/partitioner.hpp>
#include <vector>

namespace seam::detail {

/// Kernighan and Lin's method, one node at a time as Fiduccia and Mattheyses have it. A pass moves
/// the node that gains most, even at a loss, and in the end returns to the best cut that it saw.
template <OnUse Use = void>
class CutRefiner {
 public:
  struct Balance {
    double excess;  // of the first side's weight over its target
    double slack;   // how far that may lie from zero
  };

  CutRefiner(const DualGraph& graph, std::vector<Index>& part)
      : graph_(&graph), part_(&part), moved_(part.size(), false) {}

  /// Improves the cut between two parts, beginning at some nodes on it. Returns the new excess.
  double improve(std::array<Index, 2> sides, std::vector<Index> seeds, Balance balance) {
    constexpr int most_passes = 8;
    sides_ = sides;
    balance_ = balance;
    for (int k = 0; k < most_passes; ++k) {
      const auto kept = pass(seeds);
      if (kept.empty()) break;
      for (const Index v : kept) {
        seeds.push_back(v);
        for_links(*graph_, v, [&](Index other, double /*weight*/) { seeds.push_back(other); });
      }
      sort_unique(seeds);
    }
    return balance_.excess;
  }

 private:
  using Queue = std::priority_queue<std::tuple<double, Index, Index>>;  // gain, age, node

  [[nodiscard]] int side_of(Index v) const {
    if ((*part_)[v] == sides_[0]) return 0;
    return (*part_)[v] == sides_[1] ? 1 : -1;
  }

  [[nodiscard]] double gain(Index v) const {
    double sum = 0;
    for_links(*graph_, v, [&](Index other, double weight) {
      if (side_of(other) >= 0) sum += side_of(other) == side_of(v) ? -weight : weight;
    });
    return sum;
  }

  [[nodiscard]] double overweight() const {
    return std::max(std::abs(balance_.excess) - balance_.slack, 0.0);
  }

  void move(Index v) {
    const int from = side_of(v);
    (*part_)[v] = sides_[1 - from];
    balance_.excess += from == 0 ? -(*graph_)[v].weight : (*graph_)[v].weight;
  }

  /// The node to move next, or -1.
  Index choose(std::array<Queue, 2>& queues) const {
    for (Queue& queue : queues) {
      const auto is_stale = [&](const auto& entry) {
        return moved_[get<2>(entry)] || get<0>(entry) != gain(get<2>(entry));
      };
      while (!queue.empty() && is_stale(queue.top())) queue.pop();
    }
    int from = balance_.excess > 0 ? 0 : 1;
    if (overweight() == 0 && !queues[1 - from].empty() &&
        (queues[from].empty() || get<0>(queues[1 - from].top()) > get<0>(queues[from].top())))
      from = 1 - from;
    return queues[from].empty() ? -1 : get<2>(queues[from].top());
  }

  /// Returns the nodes that have changed sides.
  std::vector<Index> pass(std::span<const Index> seeds) {
    const std::size_t patience = std::clamp<std::size_t>(seeds.size(), 25, 300);
    std::array<Queue, 2> queues;
    Index age = 0;
    const auto offer = [&](Index v, double /*weight*/) {
      if (side_of(v) >= 0 && !moved_[v]) queues[side_of(v)].emplace(gain(v), age++, v);
    };
    for (const Index v : seeds) offer(v, 0);

    std::vector<Index> moves;
    std::size_t kept = 0;
    std::pair best(overweight(), 0.0);
    double change = 0;
    for (Index v = choose(queues); v >= 0 && moves.size() < kept + patience; v = choose(queues)) {
      change -= gain(v);
      move(v);
      moved_[v] = true;
      moves.push_back(v);
      for_links(*graph_, v, offer);
      if (const std::pair now(overweight(), change); now < best) {
        best = now;
        kept = moves.size();
      }
    }
    for (const Index v : moves) moved_[v] = false;
    for (; moves.size() > kept; moves.pop_back()) move(moves.back());
    return moves;
  }

  const DualGraph* graph_;
  std::vector<Index>* part_;
  std::vector<bool> moved_;
  std::array<Index, 2> sides_{};
  Balance balance_{};
};

/// For each pair of parts that meet, the nodes on either side.
template <OnUse Use = void>
std::map<std::array<Index, 2>, std::vector<Index>> borders(const DualGraph& graph,
                                                           std::span<const Index> part) {
  std::map<std::array<Index, 2>, std::vector<Index>> all;
  for (Index v = 0; v < node_count(graph); ++v) {
    for_links(graph, v, [&](Index other, double /*weight*/) {
      if (part[other] != part[v])
        all[{std::min(part[v], part[other]), std::max(part[v], part[other])}].push_back(v);
    });
  }
  return all;
}

/// Refines each border in turn. No part grows beyond 3% over the mean, unless its neighbour was
/// there.
template <OnUse Use = void>
void refine_borders(const DualGraph& graph, std::vector<Index>& part, Index parts) {
  constexpr int rounds = 3;
  const double mean = total_weight(graph) / parts;
  std::vector<double> weights(parts, 0.0);
  for (Index v = 0; v < length(part); ++v) weights[part[v]] += graph[v].weight;
  CutRefiner<> refiner(graph, part);
  for (int round = 0; round < rounds; ++round) {
    for (const auto& [sides, seeds] : borders(graph, part)) {
      const double half = (weights[sides[0]] + weights[sides[1]]) / 2;
      const double excess = weights[sides[0]] - half;
      const double slack = std::max(std::abs(excess), (0.03 * mean) - std::abs(half - mean));
      weights[sides[0]] = half + refiner.improve(sides, seeds, {excess, slack});
      weights[sides[1]] = (2 * half) - weights[sides[0]];
    }
  }
  fill_empty_parts(part, parts);
}

}  // namespace seam::detail
