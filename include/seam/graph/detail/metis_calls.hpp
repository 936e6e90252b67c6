#pragma once

#include <metis.h>
#include <cmath>
#include <seam/graph/detail/own_random_state.hpp>
#include <seam/graph/partitioner.hpp>
#include <vector>

namespace seam::detail {

/// Positive integers in the weights' proportions, or none if these are all equal. Their sum stays
/// well inside METIS's 32 bits, so a weight far below the mean counts for more than it should.
template <OnUse Use = void>
std::vector<idx_t> metis_weights(const std::vector<double>& weights) {
  if (weights.empty()) return {};
  const auto [least, most] = std::ranges::minmax(weights);
  if (least == most) return {};
  double sum = 0;
  for (const double weight : weights) sum += weight / most;
  const double largest = std::min(0x1p27 / sum, 100 * (most / least));
  std::vector<idx_t> whole;
  for (const double weight : weights)
    whole.push_back(std::max<idx_t>(1, static_cast<idx_t>(std::lround(weight / most * largest))));
  return whole;
}

template <OnUse Use = void>
std::vector<Index> partition_by_metis(const DualGraph& graph, Index parts) {
  idx_t nodes = node_count(graph);
  if (parts == 1 || parts >= nodes)
    return IndexRanges::partition(graph, parts);  // METIS mishandles these

  // METIS fails noisily where one node outweighs a part.
  const double heaviest = total_weight(graph) / parts;
  std::vector<idx_t> starts{0};
  std::vector<idx_t> neighbours;
  std::vector<double> node_weights;
  std::vector<double> link_weights;
  for (Index v = 0; v < nodes; ++v) {
    node_weights.push_back(std::min(graph[v].weight, heaviest));
    for_links(graph, v, [&](Index other, double weight) {
      neighbours.push_back(other);
      link_weights.push_back(weight);
    });
    starts.push_back(length(neighbours));
  }
  auto loads = metis_weights(std::exchange(node_weights, {}));
  auto costs = metis_weights(std::exchange(link_weights, {}));

  std::vector<idx_t> answer(nodes);
  idx_t constraints = 1;
  idx_t wanted = parts;
  idx_t cut = 0;
  // The k-way method balances parts of a few cells badly.
  const auto method =
      nodes / parts < 50 && loads.empty() ? METIS_PartGraphRecursive : METIS_PartGraphKway;
  [[maybe_unused]] const OwnRandomState for_metis;
  const int status = method(&nodes, &constraints, starts.data(), neighbours.data(),
                            loads.empty() ? nullptr : loads.data(), nullptr,
                            costs.empty() ? nullptr : costs.data(), &wanted, nullptr, nullptr,
                            nullptr, &cut, answer.data());
  if (status != METIS_OK ||
      std::ranges::any_of(answer, [&](idx_t p) { return p < 0 || p >= parts; })) {
    fail("METIS could not cut ", nodes, " cells into ", parts,
         " parts; try the Hilbert partitioner");
  }
  std::vector<Index> part(answer.begin(), answer.end());
  fill_empty_parts(part, parts);
  return part;
}

}  // namespace seam::detail
