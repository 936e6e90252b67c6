#pragma once

#include <algorithm>
#include <boost/pending/disjoint_sets.hpp>
#include <boost/property_map/property_map.hpp>
#include <cstdint>
#include <seam/core/detail/buffer.hpp>
#include <seam/core/detail/parallel.hpp>
#include <span>
#include <vector>

namespace seam::detail {

/// Which nodes meet in a clique, such as a cell. The cliques have `width` nodes each and lie end to
/// end; negative nodes are skipped. Each list is sorted and holds the node itself.
template <OnUse Use = void>
Lists clique_graph(std::span<const Index> cliques, Index width, Index nodes) {
  std::vector<Lists> parts(thread_shares(nodes, entry_grain));
  for_each_task("seam::clique graph", length(parts), [&](Index part) {
    const Index low = share_begin(nodes, part, length(parts));
    const Index high = share_begin(nodes, part + 1, length(parts));
    Lists places = group_by(length(cliques), high - low,
                            [&](Index k) { return cliques[k] < high ? cliques[k] - low : -1; });
    for (Index& place : places.items) place -= place % width;
    Lists out;
    out.items.reserve(2 * cliques.size());
    out.starts.reserve(std::size_t{1} + nodes);
    Buffer<Index> seen_by(std::size_t{1} + nodes, -1);
    for (Index i = low; i < high; ++i) {
      const std::size_t first = out.items.size();
      std::size_t end = first;
      out.items.resize(first + (places[i - low].size() * width) + 1);
      seen_by[0] = i;  // the slot of negative nodes
      for (const Index place : places[i - low]) {
        for (const Index j : cliques.subspan(place, width)) {
          out.items[end] = j;
          end += std::exchange(seen_by[j + 1], i) != i ? 1 : 0;
        }
      }
      out.items.resize(end);
      sort_rising(std::span(out.items).subspan(first));
      out.starts.push_back(narrow(end));
    }
    parts[part] = std::move(out);
  });
  Lists all = std::move(parts[0]);
  for (const Lists& part : std::span(parts).subspan(1)) {
    append_shifted(all.starts, std::span(part.starts).subspan(1), all.starts.back());
    append_shifted(all.items, part.items);
  }
  return all;
}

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
