#include <algorithm>

#include COURSE_WORK

namespace course::messages {
namespace {

/// Plays all plans with sends that wait for their receives, and rejects a rank that is stuck.
void play(int size) {
  std::vector<int> done(size, 0);
  for (int turn = 0; turn < 2 * size * size; ++turn) {
    const int rank = turn % size;
    if (done[rank] == 2) continue;
    const auto [sends, partner] = ring_plan(rank, size)[done[rank]];
    if (partner < 0 || partner >= size || done[partner] == 2) continue;
    const Step theirs = ring_plan(partner, size)[done[partner]];
    if (!sends || theirs.sends || theirs.partner != rank) continue;
    ++done[rank];
    ++done[partner];
  }
  const auto stuck = std::ranges::min_element(done);
  if (*stuck == 2) return;
  const int rank = static_cast<int>(stuck - done.begin());
  const Step step = ring_plan(rank, size)[*stuck];
  reject("on a ring of ", size, ", rank ", rank, " waits for ever to ",
         step.sends ? "send to" : "receive from", " rank ", step.partner, ", which never gets to ",
         step.sends ? "its receive" : "its send");
}

void check(const Communicator& comm) {
  for (int size = 2; size <= std::max(comm.size(), 9); ++size) play(size);
  if (comm.size() == 1) return;
  const int own = comm.rank();
  int arrived = -1;
  for (const auto& [sends, partner] : ring_plan(own, comm.size())) {
    sends ? MPI_Ssend(&own, 1, MPI_INT, partner, 0, comm.mpi())
          : MPI_Recv(&arrived, 1, MPI_INT, partner, 0, comm.mpi(), MPI_STATUS_IGNORE);
  }
  expect(comm, (arrived + 1) % comm.size() == own, "rank ", own, " got the value of rank ", arrived,
         ", not that of its left neighbour");
}

const Lesson lesson(1, check);

}  // namespace
}  // namespace course::messages
