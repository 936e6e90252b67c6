#pragma once

#include <algorithm>
#include <boost/pending/disjoint_sets.hpp>
#include <boost/property_map/property_map.hpp>
#include <cstdint>
#include <seam/core/detail/buffer.hpp>
#include <seam/core/detail/parallel.hpp>
#include <seam/graph/detail/clique_graph.hpp>
#include <span>
#include <vector>

namespace seam::detail {

/// For each node, the lowest node that it is connected to. edges(join) calls join(a, b) for each
/// edge.
template <std::copy_constructible Edges>
Buffer<Index> connected_components(Index nodes, const Edges& edges) {
  Buffer<Index> heights(nodes);
  Buffer<Index> parents(nodes);
  // Boost finds get() for plain pointers only if its headers come in the right order.
  using Map = boost::iterator_property_map<Index*, boost::typed_identity_property_map<Index>>;
  boost::disjoint_sets<Map, Map, boost::find_with_path_halving> sets(Map{heights.data()},
                                                                     Map{parents.data()});
  for (Index i = 0; i < nodes; ++i) sets.make_set(i);
  edges([&](Index a, Index b) {
    if (parents[a] != parents[b]) sets.union_set(a, b);
  });
  Buffer<Index> lowest(nodes, -1);
  for (Index i = 0; i < nodes; ++i) {
    Index& label = lowest[sets.find_set(i)];
    if (label < 0) label = i;
    lowest[i] = label;
  }
  return lowest;
}

inline Buffer<Index> connected_components(std::span<const Index> cliques, Index width,
                                          Index nodes) {
  return connected_components(nodes, [&](const auto& join) {
    for (std::size_t first = 0; first < cliques.size(); first += width) {
      for (Index k = 1; k < width; ++k) join(cliques[first], cliques[first + k]);
    }
  });
}

}  // namespace seam::detail
