#pragma once

#include <seam/comm/policy.hpp>

namespace seam {

/// Swaps with one neighbour after another. All ranks take their pairs in the same global order, and
/// the lower rank of a pair sends first, so no cycle of waiting ranks can form.
struct Blocking : AllReduce {
  struct Turns {
    boost::mpi::communicator ranks;

    void begin(std::span<const Message> messages) const {
      for (const auto& [rank, outgoing, incoming] : messages) {
        const bool sends_first = ranks.rank() < rank;
        if (sends_first) ranks.send(rank, 0, outgoing.data(), detail::length(outgoing));
        ranks.recv(rank, 0, incoming.data(), detail::length(incoming));
        if (!sends_first) ranks.send(rank, 0, outgoing.data(), detail::length(outgoing));
      }
    }
    static void end() {}
  };

  static Turns connect(const boost::mpi::communicator& ranks, std::span<const int> /*neighbours*/) {
    return {ranks};
  }
};

}  // namespace seam
