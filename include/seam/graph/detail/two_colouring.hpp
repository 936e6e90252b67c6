#pragma once

#include <concepts>
#include <seam/core/detail/buffer.hpp>

namespace seam::detail {

/// Colours 0 and 1 that alternate along the links of a distributed graph, if it is bipartite.
///
/// Each connected piece of a subdomain is coloured breadth first, which is right up to swapping its
/// two colours. Pieces then pass *offers* across the interface: "the piece with this name leads,
/// and by its choice this node has this colour". A piece adopts any offer from a lower name than it
/// has heard of, so the lowest one's choice spreads by a subdomain a round.
///
/// An offer is the integer 2 name + colour, so the least of several comes from the lowest name.
class TwoColouring {
 public:
  /// name(node) orders all ranks' nodes, and for_neighbours(node, visit) visits the neighbours in
  /// the node's own subdomain.
  template <std::invocable<Index> Name, std::copy_constructible Links>
  TwoColouring(Index nodes, const Name& name, const Links& for_neighbours)
      : root_(nodes, -1), parity_(nodes, 0), root_offer_(nodes) {
    Buffer<Index> queue;
    for (Index start = 0; start < nodes; ++start) {
      if (root_[start] >= 0) continue;
      root_[start] = start;
      root_offer_[start] = 2 * name(start);
      queue.assign(1, start);
      for (std::size_t head = 0; head < queue.size(); ++head) {
        const Index node = queue[head];
        for_neighbours(node, [&](Index next) {
          if (root_[next] >= 0) return;
          root_[next] = start;
          parity_[next] = 1 - parity_[node];
          queue.push_back(next);
        });
      }
    }
  }

  [[nodiscard]] GlobalIndex offer(Index node) const {
    return swapped(root_offer_[root_[node]], parity_[node]);
  }

  /// The same name with the other colour, which is what a node's offer means for its neighbour.
  static GlobalIndex opposite(GlobalIndex offer) { return swapped(offer, 1); }

  /// Returns whether the node's piece has adopted the offer.
  bool consider(Index node, GlobalIndex offer) {
    GlobalIndex& own = root_offer_[root_[node]];
    if (offer / 2 >= own / 2) return false;
    own = swapped(offer, parity_[node]);
    return true;
  }

  [[nodiscard]] Index colour(Index node) const { return static_cast<Index>(offer(node) % 2); }

 private:
  static GlobalIndex swapped(GlobalIndex offer, Index times) { return offer ^ times; }

  Buffer<Index> root_;              // of each node's piece
  Buffer<Index> parity_;            // of the steps from there
  Buffer<GlobalIndex> root_offer_;  // at a root
};

}  // namespace seam::detail
