#pragma once

#include <algorithm>
#include <array>
#include <seam/core/detail/sorting.hpp>
#include <seam/graph/patches/band_refiner.hpp>
#include <seam/graph/patches/patch_graph.hpp>
#include <vector>

namespace seam::detail {

/// Shortens all borders of a partition at once. Each node near a border joins the band between its
/// part and one other. A band goes whole to one rank, with its nodes in their global order, so what
/// BandRefiner makes of it does not depend on the ranks.
template <OnUse Use = void>
class BorderRefiner {
 public:
  /// `part` has room for the ghosts. `mean_load` is that of a part.
  BorderRefiner(const Communicator& comm, const PatchGraph& graph, Buffer<Index>& part, Index parts,
                GlobalIndex mean_load)
      : comm_(&comm), graph_(&graph), part_(&part), parts_(parts), mean_load_(mean_load) {}

  /// Collective. The bands reach `depth` nodes into each side; BandRefiner takes `sweeps`.
  void refine(int depth, int sweeps) {
    graph_->update_ghosts(*comm_, *part_);
    find_borders();
    for (int layer = 1; layer < depth; ++layer) widen();
    list_bands();
    send_bands();
    Mailbox<Move> moves(*comm_);
    refine_bands(sweeps, moves);
    for (const auto [node, part] : moves.deliver()) {
      (*part_)[node] = part;
      graph_->for_links(node, [&](Index other, Index /*cost*/) {
        if (other < graph_->count) front_.push_back(other);
      });
    }
  }

 private:
  using Sides = std::array<Index, 2>;  // two parts, the lower first

  /// What one rank has of a band. Its nodes and links follow those of the share before.
  struct Share {
    Sides sides;
    int rank;
    Index nodes, links;
    Index first_node = 0, first_link = 0;  // among those that have arrived
  };
  struct SentNode {
    Band::Node node;
    Index index;  // on its rank
  };
  struct SentLink {
    int rank;
    Index place;  // in that rank's share
    Index cost;
  };
  struct Move {
    Index node, part;
  };

  [[nodiscard]] Sides sides(Index v) const {
    return {std::min((*part_)[v], facing_[v]), std::max((*part_)[v], facing_[v])};
  }

  /// A node on a border faces the part across its dearest link. After a round, such a node lies in
  /// an old band, beside a move, or beside another rank.
  void find_borders() {
    const Buffer<Index>& part = *part_;
    Buffer<Index> suspects = std::exchange(front_, {});
    if (facing_.empty()) {
      facing_.assign(graph_->with_ghosts(), -1);
      for (Index v = 0; v < graph_->count; ++v) {
        Index differing_bits = 0;
        graph_->for_links(
            v, [&](Index other, Index /*cost*/) { differing_bits |= part[other] ^ part[v]; });
        if (differing_bits != 0) suspects.push_back(v);
      }
    } else {
      suspects.append(graph_->shown.items.begin(), graph_->shown.items.end());
      for (const Index v : suspects) facing_[v] = -1;
    }
    for (const Index v : suspects) {
      if (facing_[v] >= 0) continue;
      Index dearest = 0;
      graph_->for_links(v, [&](Index other, Index cost) {
        if (part[other] == part[v] || cost <= dearest) return;
        dearest = cost;
        facing_[v] = part[other];
      });
      if (dearest > 0) front_.push_back(v);
    }
    graph_->update_ghosts(*comm_, facing_);
  }

  /// A node beside the bands joins that of its first neighbour in one.
  void widen() {
    Buffer<Move> joining;
    const auto consider = [&](Index v, Index /*cost*/) {
      if (v >= graph_->count || facing_[v] != -1) return;
      Index faced = -1;
      graph_->for_links(v, [&](Index other, Index /*cost*/) {
        if (faced < 0) faced = facing_[other];
      });
      if (faced < 0) return;
      joining.push_back({v, faced});
      facing_[v] = -2;  // considered, but not yet one to follow
    };
    for (const Index v : front_) graph_->for_links(v, consider);
    for (const Index v : graph_->shown.items) consider(v, 0);
    front_.clear();
    for (const auto [v, faced] : joining) {
      facing_[v] = faced;
      front_.push_back(v);
    }
    graph_->update_ghosts(*comm_, facing_);
  }

  /// Sorts this rank's nodes into bands, and sums each part's load and its nodes in bands.
  void list_bands() {
    totals_.assign(2 * static_cast<std::size_t>(parts_), 0);
    front_.clear();
    GlobalIndex run = 0;  // the load of the latest nodes in one part
    for (Index v = 0; v < graph_->count; ++v) {
      run += graph_->load(v);
      if (v + 1 == graph_->count || (*part_)[v + 1] != (*part_)[v])
        totals_[(*part_)[v]] += std::exchange(run, 0);
      if (facing_[v] < 0) continue;
      ++totals_[parts_ + (*part_)[v]];
      front_.push_back(v);
    }
    comm_->sum(totals_);
    for (const int digit : {1, 0}) {
      Lists sorted =
          group_by(length(front_), parts_, [&](Index k) { return sides(front_[k])[digit]; });
      for (Index& item : sorted.items) item = front_[item];
      front_ = std::move(sorted.items);
    }
    shares_.clear();
    place_.resize(graph_->with_ghosts());
    for (const Index v : front_) {
      if (shares_.empty() || shares_.back().sides != sides(v))
        shares_.push_back({sides(v), comm_->rank(), 0, 0});
      place_[v] = shares_.back().nodes++;
    }
    for (const Index v : graph_->shown.items) place_[v] = facing_[v] < 0 ? -1 : place_[v];
    graph_->update_ghosts(*comm_, place_);
  }

  /// The rank of one of the two parts, if these are dealt out in order.
  [[nodiscard]] int rank_for(Sides sides) const {
    const Index part = sides[scramble((GlobalIndex{sides[0]} * parts_) + sides[1]) % 2];
    return static_cast<int>(GlobalIndex{part} * comm_->size() / parts_);
  }

  void send_bands() {
    Mailbox<Share> share_mail(*comm_);
    Mailbox<SentNode> node_mail(*comm_);
    Mailbox<SentLink> link_mail(*comm_);
    const Index* next = front_.data();
    for (Share share : shares_) {
      nodes_.clear();
      links_.clear();
      for (Index k = 0; k < share.nodes; ++k) pack(*next++);
      share.links = length(links_);
      const int rank = rank_for(share.sides);
      share_mail.post(rank, share);
      node_mail.post_all(rank, nodes_);
      link_mail.post_all(rank, links_);
    }
    shares_ = share_mail.deliver();
    nodes_ = node_mail.deliver();
    links_ = link_mail.deliver();
  }

  /// A link to a third part is cut on either side, and one that leaves the band only adds to the
  /// gain.
  void pack(Index v) {
    const Index own = (*part_)[v];
    const Index faced = facing_[v];
    Band::Node node{graph_->load(v), 0, 0, static_cast<std::uint8_t>(own > faced), false};
    graph_->for_links(v, [&](Index other, Index cost) {
      const Index part = (*part_)[other];
      if (part != own && part != faced) return;
      node.gain += part == own ? -cost : cost;
      node.on_border |= part == faced;
      if (facing_[other] != (part == own ? faced : own)) return;
      const Index ghost = other - graph_->count;
      links_.push_back(
          {ghost < 0 ? comm_->rank() : graph_->ghost_ranks[ghost], place_[other], cost});
    });
    node.last_link = static_cast<Index>(links_.size());
    nodes_.push_back({node, v});
  }

  void refine_bands(int sweeps, Mailbox<Move>& moves) {
    for (Index k = 1; k < length(shares_); ++k) {
      shares_[k].first_node = shares_[k - 1].first_node + shares_[k - 1].nodes;
      shares_[k].first_link = shares_[k - 1].first_link + shares_[k - 1].links;
    }
    sort_by(shares_, [](const Share& share) { return share.sides; });
    BandRefiner<> refiner;
    Band band;
    for (const Share *first = shares_.begin(), *last = first; first != shares_.end();
         first = last) {
      while (last != shares_.end() && last->sides == first->sides) ++last;
      join({first, last}, band);
      bound_flow(first->sides, band);
      refiner.refine(band, sweeps);
      const Band::Node* node = band.nodes.data();
      for (const Share& share : std::span(first, last)) {
        for (const SentNode& sent : std::span(nodes_).subspan(share.first_node, share.nodes)) {
          if (node->side != sent.node.side)
            moves.post(share.rank, {sent.index, share.sides[node->side]});
          ++node;
        }
      }
    }
  }

  void join(std::span<const Share> shares, Band& band) {
    band.nodes.clear();
    band.links.clear();
    share_starts_.resize(comm_->size());
    for (Index start = 0; const Share& share : shares)
      share_starts_[share.rank] = std::exchange(start, start + share.nodes);
    for (const Share& share : shares) {
      for (const SentNode& sent : std::span(nodes_).subspan(share.first_node, share.nodes)) {
        band.nodes.push_back(sent.node);
        band.nodes.back().last_link += static_cast<Index>(band.links.size());
      }
      for (const SentLink& link : std::span(links_).subspan(share.first_link, share.links))
        band.links.push_back({share_starts_[link.rank] + link.place, link.cost});
    }
  }

  /// What a part may gain, or must shed if that is negative. METIS allows 3% over the mean. All
  /// ranks wait for the heaviest part, so if the parts are few, none is let grow beyond 1%.
  [[nodiscard]] GlobalIndex room_of(GlobalIndex load) const {
    constexpr Index few_parts = 16;
    const auto up_to = [&](int percent) {
      return mean_load_ + (mean_load_ * percent / 100) - load;
    };
    return parts_ > few_parts ? up_to(3) : std::min(up_to(3), std::max<GlobalIndex>(up_to(1), 0));
  }

  /// All bands of a part change at once, so each gets a share of the part's room, in proportion to
  /// its nodes. No part gives up
  /// more than a third of its load, so none becomes empty.
  void bound_flow(Sides sides, Band& band) const {
    std::array<double, 2> nodes{};
    for (const Band::Node& node : band.nodes) ++nodes[node.side];
    std::array<GlobalIndex, 2> room{};
    std::array<GlobalIndex, 2> spare{};
    for (const int side : {0, 1}) {
      const GlobalIndex load = totals_[sides[side]];
      const double share =
          nodes[side] / std::max(1.0, static_cast<double>(totals_[parts_ + sides[side]]));
      room[side] = static_cast<GlobalIndex>(share * static_cast<double>(room_of(load)));
      spare[side] = static_cast<GlobalIndex>(share * static_cast<double>(load) / 3);
    }
    if (room[0] + room[1] < 0) {  // the two share what they are over
      room[0] = (room[0] - room[1]) / 2;
      room[1] = -room[0];
    }
    band.least_flow = std::clamp(-room[0], -spare[1], spare[0]);
    band.most_flow = std::clamp(room[1], -spare[1], spare[0]);
  }

  const Communicator* comm_;
  const PatchGraph* graph_;
  Buffer<Index>* part_;
  Index parts_;
  GlobalIndex mean_load_;
  Buffer<Index> facing_;        // the other part of each node's band, or -1
  Buffer<Index> place_;         // of each node of a band in its rank's share
  Buffer<Index> front_;         // the bands' latest layer, and then all their nodes
  Buffer<GlobalIndex> totals_;  // each part's load, and then each part's nodes in bands
  Buffer<Share> shares_;        // these three hold what goes out, and then what has arrived
  Buffer<SentNode> nodes_;
  Buffer<SentLink> links_;
  Buffer<Index> share_starts_;  // by rank, in the band that is being joined
};

}  // namespace seam::detail
