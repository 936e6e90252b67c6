#pragma once

#include <metis.h>
#include <array>
#include <cmath>
#include <numeric>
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

/// A graph in compressed rows, as METIS takes it but for the type of the weights.
struct MetisGraph {
  std::vector<idx_t> starts{0};
  std::vector<idx_t> neighbours{};
  std::vector<double> node_weights{};
  std::vector<double> link_weights{};
};

/// There must be at least two parts, and more nodes than parts. The best of the tries is kept.
template <OnUse Use = void>
std::vector<Index> run_metis(MetisGraph graph, Index parts, Index tries) {
  idx_t nodes = length(graph.node_weights);
  // METIS fails noisily where one node outweighs a part.
  const double heaviest =
      std::accumulate(graph.node_weights.begin(), graph.node_weights.end(), 0.0) / parts;
  for (double& weight : graph.node_weights) weight = std::min(weight, heaviest);
  auto loads = metis_weights(std::exchange(graph.node_weights, {}));
  auto costs = metis_weights(std::exchange(graph.link_weights, {}));

  std::array<idx_t, METIS_NOPTIONS> options{};
  METIS_SetDefaultOptions(options.data());
  options[METIS_OPTION_NCUTS] = tries;
  std::vector<idx_t> answer(nodes);
  idx_t constraints = 1;
  idx_t wanted = parts;
  idx_t cut = 0;
  // The k-way method balances parts of a few cells badly.
  const auto method =
      nodes / parts < 50 && loads.empty() ? METIS_PartGraphRecursive : METIS_PartGraphKway;
  [[maybe_unused]] const OwnRandomState for_metis;
  const int status = method(&nodes, &constraints, graph.starts.data(), graph.neighbours.data(),
                            loads.empty() ? nullptr : loads.data(), nullptr,
                            costs.empty() ? nullptr : costs.data(), &wanted, nullptr, nullptr,
                            options.data(), &cut, answer.data());
  if (status != METIS_OK ||
      std::ranges::any_of(answer, [&](idx_t p) { return p < 0 || p >= parts; })) {
    fail("METIS could not cut ", nodes, " cells into ", parts,
         " parts; try the Hilbert partitioner");
  }
  std::vector<Index> part(answer.begin(), answer.end());
  fill_empty_parts(part, parts);
  return part;
}

template <OnUse Use = void>
std::vector<Index> partition_by_metis(const DualGraph& graph, Index parts) {
  if (parts == 1 || parts >= node_count(graph))
    return IndexRanges::partition(graph, parts);  // METIS mishandles these
  MetisGraph rows;
  for (Index v = 0; v < node_count(graph); ++v) {
    rows.node_weights.push_back(graph[v].weight);
    for_links(graph, v, [&](Index other, double weight) {
      rows.neighbours.push_back(other);
      rows.link_weights.push_back(weight);
    });
    rows.starts.push_back(length(rows.neighbours));
  }
  return run_metis(std::move(rows), parts, 1);
}

}  // namespace seam::detail
