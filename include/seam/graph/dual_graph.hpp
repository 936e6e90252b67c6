#pragma once

#include <array>
#include <boost/graph/compressed_sparse_row_graph.hpp>
#include <cstdint>
#include <seam/core/detail/buffer.hpp>
#include <seam/core/detail/lists.hpp>
#include <span>
#include <utility>
#include <vector>

namespace seam {

/// A cell as a partitioner sees it. Parts get equal sums of weights.
struct CellNode {
  double weight = 1;
  std::array<double, 3> centre{};
};

/// A facet between two cells. Its weight is the cost of cutting there.
struct CellLink {
  double weight = 1;
};

/// The cells of a mesh as a Boost graph. Each link is listed in both directions, with one weight.
using DualGraph =
    boost::compressed_sparse_row_graph<boost::directedS, CellNode, CellLink, boost::no_property,
                                       std::uint32_t, std::uint32_t>;

namespace detail {

inline Index node_count(const DualGraph& graph) { return narrow(num_vertices(graph)); }

/// Calls visit(neighbour, weight).
template <std::invocable<Index, double> Visit>
void for_links(const DualGraph& graph, Index node, const Visit& visit) {
  for (auto [link, end] = out_edges(static_cast<std::uint32_t>(node), graph); link != end; ++link)
    visit(static_cast<Index>(target(*link, graph)), graph[*link].weight);
}

inline double total_weight(const DualGraph& graph) {
  double sum = 0;
  for (Index v = 0; v < node_count(graph); ++v) sum += graph[v].weight;
  return sum;
}

/// Collects a graph whose links come in the order of their first nodes.
struct GraphArrays {
  std::vector<CellNode> nodes{};
  Buffer<std::pair<std::uint32_t, std::uint32_t>> ends{};
  std::vector<CellLink> links{};

  template <OnUse Use = void>
  void link(Index from, Index to, double weight = 1) {
    ends.emplace_back(from, to);
    links.push_back({weight});
  }

  template <OnUse Use = void>
  [[nodiscard]] DualGraph finish() const {
    DualGraph graph(boost::edges_are_sorted, ends.begin(), ends.end(), links.begin(),
                    static_cast<std::uint32_t>(nodes.size()),
                    static_cast<std::uint32_t>(ends.size()));
    for (Index v = 0; v < length(nodes); ++v) graph[v] = nodes[v];
    return graph;
  }
};

/// The graph in which the nodes of each group have become one. Those of group -1 are left out.
template <OnUse Use = void>
DualGraph contract(const DualGraph& graph, std::span<const Index> group, Index groups) {
  const Lists members = group_by(length(group), groups, [&](Index v) { return group[v]; });
  GraphArrays out;
  std::vector<Index> place(groups, -1);  // of the latest link to each group
  for (Index g = 0; g < groups; ++g) {
    const Index first = length(out.links);
    CellNode& node = out.nodes.emplace_back(CellNode{0, graph[members[g][0]].centre});
    for (const Index v : members[g]) {
      node.weight += graph[v].weight;
      for_links(graph, v, [&](Index neighbour, double weight) {
        const Index other = group[neighbour];
        if (other < 0 || other == g) return;
        if (place[other] < first) {
          place[other] = length(out.links);
          out.link(g, other, 0);
        }
        out.links[place[other]].weight += weight;
      });
    }
  }
  return out.finish();
}

/// Pairs each node with the free neighbour across its heaviest link, in a shuffled order.
struct HeavyEdgeMatching {
  std::vector<Index> pair_of;
  Index pairs = 0;

  /// No pair outweighs `heaviest`.
  HeavyEdgeMatching(const DualGraph& graph, double heaviest) : pair_of(node_count(graph), -1) {
    const Index count = node_count(graph);
    std::vector<Index> order(count);
    for (Index k = 0; k < count; ++k) {
      constexpr Index window = 1024;  // keeps the walk in cache
      const auto back = static_cast<Index>(scramble(k) % ((k % window) + 1));
      order[k] = order[k - back];
      order[k - back] = k;
    }
    for (const Index v : order) {
      if (pair_of[v] >= 0) continue;
      Index partner = v;
      double best = -1;
      for_links(graph, v, [&](Index other, double weight) {
        if (pair_of[other] >= 0 || weight <= best ||
            graph[v].weight + graph[other].weight > heaviest)
          return;
        best = weight;
        partner = other;
      });
      pair_of[v] = pair_of[partner] = pairs++;
    }
  }
};

}  // namespace detail

/// The weight of the links between different parts.
inline double cut_weight(const DualGraph& graph, std::span<const Index> part) {
  double cut = 0;
  for (Index v = 0; v < detail::node_count(graph); ++v) {
    detail::for_links(
        graph, v, [&](Index other, double weight) { cut += part[v] < part[other] ? weight : 0; });
  }
  return cut;
}

}  // namespace seam
