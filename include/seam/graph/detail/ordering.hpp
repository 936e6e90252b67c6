#pragma once

#include <algorithm>
#include <boost/graph/compressed_sparse_row_graph.hpp>
#include <boost/graph/cuthill_mckee_ordering.hpp>
#include <deque>
#include <seam/core/detail/buffer.hpp>
#include <seam/core/detail/lists.hpp>
#include <seam/core/detail/sorting.hpp>
#include <vector>

namespace seam::detail {

using BoostGraph =
    boost::compressed_sparse_row_graph<boost::directedS, boost::no_property, boost::no_property,
                                       boost::no_property, std::uint32_t, std::uint32_t>;

template <OnUse Use = void>
BoostGraph to_boost(const Lists& graph) {
  Buffer<std::pair<std::uint32_t, std::uint32_t>> edges;
  edges.reserve(graph.items.size());
  for (Index i = 0; i < graph.size(); ++i) {
    for (const Index j : graph[i]) {
      if (j != i) edges.emplace_back(i, j);
    }
  }
  return {boost::edges_are_sorted, edges.begin(), edges.end(),
          static_cast<std::uint32_t>(graph.size()), static_cast<std::uint32_t>(edges.size())};
}

/// The nodes of a symmetric graph in Cuthill-McKee order, from one start in each component.
/// Neighbours end up close together, so a sweep over the nodes stays in cache.
template <OnUse Use = void>
Buffer<Index> cuthill_mckee(const Lists& graph, std::span<const Index> starts) {
  const BoostGraph g = to_boost(graph);
  std::vector<boost::default_color_type> colours(graph.size());
  Buffer<Index> order(graph.size());
  boost::cuthill_mckee_ordering(g, std::deque<std::uint32_t>(starts.begin(), starts.end()),
                                order.begin(), colours.data(), boost::make_out_degree_map(g));
  return order;
}

/// Sorts short stretches of an order by degree. Rows of equal length then lie together, which saves
/// padding in sliced storage and mispredicted branches elsewhere, and locality stays.
inline void sort_windows_by_degree(const Lists& graph, std::span<Index> order) {
  constexpr std::size_t window = 256;
  for (std::size_t first = 0; first < order.size(); first += window) {
    const auto part = order.subspan(first, std::min(window, order.size() - first));
    sort_by(part, [&](Index node) { return graph[node].size(); });
  }
}

/// Where each node stands in an order.
inline Buffer<Index> invert(std::span<const Index> order) {
  Buffer<Index> place(order.size());
  for (Index k = 0; k < length(order); ++k) place[order[k]] = k;
  return place;
}

}  // namespace seam::detail
