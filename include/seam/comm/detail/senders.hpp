// How a rank learns who will write to it, without hearing from the ranks that will not.
#pragma once

#include <seam/comm/collective.hpp>
#include <span>
#include <vector>

namespace seam::detail {

/// Collective. From the number of records that this rank has for each rank, the number that each
/// has for it. This is the non-blocking consensus of Hoefler, Siebert and Lumsdaine (PPoPP 2010):
/// a synchronous send ends only when it has been received, so a barrier that each rank enters after
/// its sends ends when no count is left on its way. Only counts that are not zero are sent.
///
/// Another collective call must come before the next of these, or a quick rank's next count could
/// be taken for one of this round.
template <OnUse Use = void>
Buffer<GlobalIndex> incoming_counts(const Communicator& comm, std::span<const GlobalIndex> sent) {
  constexpr int tag = 32'000;  // no policy's, since it is received from any rank
  MPI_Comm ranks = comm.in_step();
  Buffer<GlobalIndex> received(comm.size(), 0);
  received[comm.rank()] = sent[comm.rank()];
  std::vector<MPI_Request> pending;
  for (int rank = 0; rank < comm.size(); ++rank) {
    if (sent[rank] == 0 || rank == comm.rank()) continue;
    check_mpi(MPI_Issend(&sent[rank], 1, MPI_INT64_T, rank, tag, ranks, &pending.emplace_back()),
              "MPI_Issend");
  }

  const auto receive_while_pending = [&] {
    for (int done = 0; done == 0;) {
      int arrived = 0;
      MPI_Status from{};
      check_mpi(MPI_Iprobe(MPI_ANY_SOURCE, tag, ranks, &arrived, &from), "MPI_Iprobe");
      if (arrived != 0) {
        check_mpi(MPI_Recv(&received[from.MPI_SOURCE], 1, MPI_INT64_T, from.MPI_SOURCE, tag, ranks,
                           MPI_STATUS_IGNORE),
                  "MPI_Recv");
      }
      check_mpi(MPI_Testall(length(pending), pending.data(), &done, MPI_STATUSES_IGNORE),
                "MPI_Testall");
    }
  };
  receive_while_pending();
  pending.resize(1);
  check_mpi(MPI_Ibarrier(ranks, pending.data()), "MPI_Ibarrier");
  receive_while_pending();
  return received;
}

}  // namespace seam::detail
