#pragma once

#include <algorithm>
#include <numeric>
#include <seam/graph/detail/metis_calls.hpp>
#include <seam/graph/patches/band_refiner.hpp>
#include <seam/graph/patches/patch_graph.hpp>
#include <vector>

namespace seam::detail {

/// Renumbers the parts by the mean place of their nodes. Ranks hold rising parts, so most nodes
/// then stay on the rank that has them.
template <OnUse Use = void>
void number_along_nodes(std::vector<Index>& part, Index parts) {
  const Lists members = group_by(length(part), parts, [&](Index v) { return part[v]; });
  const auto mean_place = [&](Index p) {
    return std::accumulate(members[p].begin(), members[p].end(), 0.0) / length(members[p]);
  };
  for (Index number = 0; const Index p : order_by(parts, mean_place)) {
    for (const Index v : members[p]) part[v] = number;
    ++number;
  }
}

/// Collective. Rank 0 gathers the graph for METIS. The result has room for the ghosts.
template <OnUse Use = void>
Buffer<Index> cut_on_one_rank(const Communicator& comm, const PatchGraph& graph, Index parts) {
  struct Node {
    GlobalIndex load;
    Index links;
  };
  Mailbox<Node> node_mail(comm);
  Mailbox<Band::Link> link_mail(comm);
  const GlobalIndex first = graph.rank_starts[comm.rank()];
  Buffer<Band::Link> row;
  for (Index v = 0; v < graph.count; ++v) {
    row.clear();
    graph.for_links(v, [&](Index other, Index cost) {
      const GlobalIndex to =
          other < graph.count ? first + other : graph.ghosts[other - graph.count];
      if (other != v) row.push_back({static_cast<Index>(to), cost});
    });
    node_mail.post(0, {graph.load(v), length(row)});
    link_mail.post_all(0, row);
  }
  const Buffer<Node> nodes = node_mail.deliver();
  Buffer<Band::Link> links = link_mail.deliver();

  Mailbox<Index> answers(comm);
  collectively(comm, [&] {
    if (comm.rank() != 0) return;
    MetisGraph whole;
    for (const Node& node : nodes) {
      whole.node_weights.push_back(static_cast<double>(node.load));
      whole.starts.push_back(whole.starts.back() + node.links);
    }
    whole.neighbours.reserve(links.size());
    whole.link_weights.reserve(links.size());
    for (const auto [to, cost] : std::exchange(links, {})) {
      whole.neighbours.push_back(to);
      whole.link_weights.push_back(cost);
    }
    // With few parts the cut is much a matter of luck, and on a small graph a try is cheap.
    const Index tries = std::clamp(std::min(32 / parts, 30'000 / length(nodes)), 1, 4);
    auto part = run_metis(std::move(whole), parts, tries);
    number_along_nodes(part, parts);
    for (int rank = 0; rank < comm.size(); ++rank) {
      answers.post_all(rank, std::span(part.data() + graph.rank_starts[rank],
                                       part.data() + graph.rank_starts[rank + 1]));
    }
  });
  Buffer<Index> part = answers.deliver();
  part.resize(graph.with_ghosts());
  return part;
}

}  // namespace seam::detail
