#pragma once

#include <seam/comm/policy.hpp>
#include <vector>

namespace seam {

/// Posts all messages at once and waits for them after the interior work. The default.
struct NonBlocking : AllReduce {
  // Boost's requests live on the heap, and a solve must not allocate; hence the C calls.
  class Requests {
   public:
    Requests(boost::mpi::communicator ranks, std::size_t neighbours) : ranks_(std::move(ranks)) {
      pending_.reserve(2 * neighbours);
    }

    void begin(std::span<const Message> messages) {
      for (const auto& [rank, outgoing, incoming] : messages) {
        if (!incoming.empty()) {
          detail::check_mpi(MPI_Irecv(incoming.data(), detail::length(incoming), MPI_CHAR, rank, 0,
                                      ranks_, &pending_.emplace_back()),
                            "MPI_Irecv");
        }
        if (!outgoing.empty()) {
          detail::check_mpi(MPI_Isend(outgoing.data(), detail::length(outgoing), MPI_CHAR, rank, 0,
                                      ranks_, &pending_.emplace_back()),
                            "MPI_Isend");
        }
      }
    }

    void end() {
      if (pending_.empty()) return;
      detail::check_mpi(MPI_Waitall(detail::length(pending_), pending_.data(), MPI_STATUSES_IGNORE),
                        "MPI_Waitall");
      pending_.clear();
    }

   private:
    boost::mpi::communicator ranks_;
    std::vector<MPI_Request> pending_;
  };

  static Requests connect(const boost::mpi::communicator& ranks, std::span<const int> neighbours) {
    return {ranks, neighbours.size()};
  }
};

}  // namespace seam
