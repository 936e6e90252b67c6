#pragma once

#include <algorithm>
#include <seam/comm/detail/mailbox.hpp>
#include <seam/core/detail/lists.hpp>
#include <seam/graph/detail/spread_graph.hpp>
#include <span>

namespace seam::detail {

/// The rank that has an item, given where each rank's items begin.
inline int rank_holding(const Buffer<GlobalIndex>& rank_starts, GlobalIndex item) {
  const auto* const next = std::upper_bound(rank_starts.begin(), rank_starts.end(), item);
  return static_cast<int>(next - rank_starts.begin()) - 1;
}

/// Collective. Where each rank's items begin, and then the number of all.
inline Buffer<GlobalIndex> starts_of_ranks(const Communicator& comm, Index count) {
  Buffer<GlobalIndex> starts{0};
  for (const Index each : gather_each(comm, count)) starts.push_back(starts.back() + each);
  return starts;
}

/// One rank's share of a graph of cells, or of patches of them. Nodes from `count` on are ghosts:
/// copies of other ranks' nodes. Weights are integers, so that no sum depends on its order.
struct PatchGraph {
  /// No link costs more, so two costs add up without overflow.
  static constexpr Index dearest_link = 1 << 28;

  Buffer<GlobalIndex> rank_starts{};
  Index count = 0;
  bool has_patches = false;      // for nodes, and not cells
  Buffer<Index> block_starts{};  // of the nodes that stem from each block of cells, and their end
  Buffer<GlobalIndex> ghosts{};
  Buffer<int> ghost_ranks{};
  Lists links{};
  const SpreadGraph* cells = nullptr;  // if set, its slots stand in for `links`, without a copy
  Buffer<Index> costs{};               // by link or slot; empty means 1
  Buffer<GlobalIndex> loads{};         // by node; empty means 1
  Lists shown{};                       // for each rank, the nodes that are its ghosts

  [[nodiscard]] Index with_ghosts() const { return count + length(ghosts); }
  [[nodiscard]] GlobalIndex total() const { return rank_starts.back(); }
  [[nodiscard]] GlobalIndex load(Index node) const { return loads.empty() ? 1 : loads[node]; }

  /// Calls visit(neighbour, cost).
  template <std::invocable<Index, Index> Visit>
  void for_links(Index node, const Visit& visit) const {
    const bool slots = cells != nullptr;
    const Index* const ends = slots ? cells->neighbours.data() : links.items.data();
    const Index* const cost = costs.empty() ? nullptr : costs.data();
    const Index last = slots ? (node + 1) * cells->degree : links.starts[node + 1];
    for (Index k = slots ? node * cells->degree : links.starts[node]; k < last; ++k) {
      if (ends[k] >= 0) visit(ends[k], cost == nullptr ? 1 : cost[k]);
    }
  }

  /// Collective. Takes the nodes for cells, which begin at a multiple of curve_block.
  template <OnUse Use = void>
  void begin_with_cells(const Communicator& comm) {
    for (Index node = 0; node < count; node += curve_block) block_starts.push_back(node);
    block_starts.push_back(count);
    announce_ghosts(comm);
  }

  /// Collective. Fills `ghost_ranks` and `shown`.
  template <OnUse Use = void>
  void announce_ghosts(const Communicator& comm) {
    Mailbox<Index> mail(comm);
    for (const GlobalIndex ghost : ghosts) {
      const int rank = rank_holding(rank_starts, ghost);
      mail.post(rank, narrow(ghost - rank_starts[rank]));
      ghost_ranks.push_back(rank);
    }
    shown.items = mail.deliver();
    for (int rank = 1; rank <= comm.size(); ++rank) shown.starts.push_back(mail.start(rank));
  }

  /// Collective. Gives the ghosts their owners' values.
  template <OnUse Use = void>
  void update_ghosts(const Communicator& comm, Buffer<Index>& values) const {
    Mailbox<Index> mail(comm);
    for (int rank = 0; rank < comm.size(); ++rank) {
      for (const Index node : shown[rank]) mail.post(rank, values[node]);
    }
    const Buffer<Index> arrived = mail.deliver();
    Buffer<Index> next(comm.size());
    for (int rank = 0; rank < comm.size(); ++rank) next[rank] = mail.start(rank);
    for (Index k = 0; k < length(ghosts); ++k) values[count + k] = arrived[next[ghost_ranks[k]]++];
  }
};

}  // namespace seam::detail
