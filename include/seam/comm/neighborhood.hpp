#pragma once

#include <seam/comm/policy.hpp>
#include <vector>

namespace seam {

/// Tells MPI who the neighbours are, and exchanges by one nonblocking collective on that graph.
struct Neighborhood : AllReduce {
  class Graph {
   public:
    // One spare entry keeps the arrays' addresses valid on a rank without neighbours.
    Graph(const boost::mpi::communicator& ranks, std::span<const int> neighbours)
        : out_(neighbours.size() + 1), in_(neighbours.size() + 1) {
      std::vector<int> list(neighbours.begin(), neighbours.end());
      list.push_back(0);
      const std::vector<int> weights(list.size(), 1);
      const int degree = detail::length(neighbours);
      MPI_Comm graph{};
      detail::check_mpi(
          MPI_Dist_graph_create_adjacent(ranks, degree, list.data(), weights.data(), degree,
                                         list.data(), weights.data(), MPI_INFO_NULL, 0, &graph),
          "MPI_Dist_graph_create_adjacent");
      graph_ = {graph, boost::mpi::comm_take_ownership};
    }

    void begin(std::span<const Message> messages) {
      for (std::size_t k = 0; k < messages.size(); ++k) {
        out_.set(k, messages[k].outgoing);
        in_.set(k, messages[k].incoming);
      }
      detail::check_mpi(
          MPI_Ineighbor_alltoallw(MPI_BOTTOM, out_.counts.data(), out_.addresses.data(),
                                  out_.types.data(), MPI_BOTTOM, in_.counts.data(),
                                  in_.addresses.data(), in_.types.data(), graph_, &request_),
          "MPI_Ineighbor_alltoallw");
    }

    void end() { detail::check_mpi(MPI_Wait(&request_, MPI_STATUS_IGNORE), "MPI_Wait"); }

   private:
    struct Side {
      explicit Side(std::size_t size) : counts(size), addresses(size), types(size, MPI_CHAR) {}

      void set(std::size_t k, std::span<const char> bytes) {
        counts[k] = detail::length(bytes);
        detail::check_mpi(MPI_Get_address(bytes.data(), &addresses[k]), "MPI_Get_address");
      }

      std::vector<int> counts;
      std::vector<MPI_Aint> addresses;
      std::vector<MPI_Datatype> types;
    };

    Side out_, in_;
    boost::mpi::communicator graph_;
    MPI_Request request_ = MPI_REQUEST_NULL;
  };

  static Graph connect(const boost::mpi::communicator& ranks, std::span<const int> neighbours) {
    return {ranks, neighbours};
  }
};

}  // namespace seam
