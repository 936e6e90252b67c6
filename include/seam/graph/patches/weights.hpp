#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <seam/graph/patches/patch_graph.hpp>
#include <span>

namespace seam::detail {

/// Collective. Integers from 1 to `most` in the weights' proportions, with about the given mean;
/// or none, if all weights are equal.
template <OnUse Use = void>
Buffer<GlobalIndex> whole_weights(const Communicator& comm, std::span<const double> weights,
                                  double mean, double most) {
  double largest = 0;
  for (const double weight : weights) largest = std::max(largest, weight);
  largest = max_over(comm, largest);
  if (!any_rank(comm, std::ranges::any_of(weights, [&](double w) { return w != largest; })))
    return {};
  ExactSum sum;
  for (const double weight : weights) sum.add(weight / largest);
  const auto count = static_cast<double>(sum_over(comm, GlobalIndex{length(weights)}));
  const double scale = mean * count / sum_over(comm, sum);
  Buffer<GlobalIndex> whole;
  for (const double weight : weights)
    whole.push_back(std::llround(std::clamp(weight / largest * scale, 1.0, most)));
  return whole;
}

/// Collective. Gives a graph of cells its loads and costs. Empty lists on all ranks stand for ones.
template <OnUse Use = void>
void weigh_cells(const Communicator& comm, PatchGraph& graph, std::span<const double> weights,
                 std::span<const double> link_weights) {
  constexpr double mean = 1024;  // resolves a weight of a thousandth of the mean
  graph.loads = whole_weights(comm, weights, mean, HUGE_VAL);
  const auto costs = whole_weights(comm, link_weights, mean, PatchGraph::dearest_link);
  graph.costs.assign(costs.begin(), costs.end());
}

/// Collective. Returns a part's mean load. A node that outweighs it fills one part and no more, so
/// its load is cut to the mean, which lowers that in turn.
inline GlobalIndex cap_loads(const Communicator& comm, PatchGraph& graph, Index parts) {
  for (GlobalIndex cap = std::numeric_limits<GlobalIndex>::max();;) {
    GlobalIndex sum = graph.loads.empty() ? graph.count : 0;
    for (GlobalIndex& load : graph.loads) sum += load = std::min(load, cap);
    const GlobalIndex mean = sum_over(comm, sum) / parts;
    if (mean >= cap - (cap / 100)) return mean;
    cap = mean;
  }
}

}  // namespace seam::detail
