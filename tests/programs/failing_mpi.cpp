// Makes one kind of MPI call fail on the last rank, through MPI's profiling interface.
//   mpirun -n 2 failing-mpi MPI_Allreduce
// With "policy", a user's policy ignores a real error. With "threads", MPI offers no thread
// support.

#include <iostream>
#include <seam/algebra/vector_operations.hpp>
#include <seam/comm/blocking.hpp>
#include <seam/comm/environment.hpp>
#include <string_view>

namespace {

std::string_view failing;

/// The call does its work, so only the code that it returns tells of the failure.
int outcome(std::string_view call, int code) { return call == failing ? MPI_ERR_OTHER : code; }

struct Careless : seam::NonBlocking {
  static void sum(const boost::mpi::communicator& ranks, std::span<std::int64_t> words) {
    MPI_Allreduce(MPI_IN_PLACE, words.data(), -1, MPI_INT64_T, MPI_SUM, ranks);
  }
};

double shared_norm(const seam::Communicator& comm) {
  return norm(seam::Vector<seam::Distributed>(seam::Layout(comm, {{7}}), std::vector{1.0}));
}

}  // namespace

// NOLINTBEGIN(readability-*): these are MPI's names
extern "C" {
int MPI_Allreduce(const void* in, void* out, int count, MPI_Datatype type, MPI_Op op,
                  MPI_Comm comm) {
  return outcome(op == MPI_SUM ? "MPI_Allreduce" : "maximum",
                 PMPI_Allreduce(in, out, count, type, op, comm));
}
int MPI_Waitall(int count, MPI_Request* requests, MPI_Status* statuses) {
  return outcome("MPI_Waitall", PMPI_Waitall(count, requests, statuses));
}
int MPI_Send(const void* data, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm) {
  return outcome("MPI_Send", PMPI_Send(data, count, type, to, tag, comm));
}
}
// NOLINTEND(readability-*)

int main(int argc, char** argv) {  // NOLINT(bugprone-exception-escape): that fails the test too
  const std::string_view wanted = argc > 1 ? argv[1] : "";
  MPI_Init(&argc, &argv);
  {
    const seam::Environment environment;
    const seam::Communicator& world = environment.world();
    // With a Kokkos that has threads, the Environment has made this check itself.
    if (wanted == "threads" && seam::detail::host_threads() == 1)
      seam::detail::check_thread_level(2);
    if (world.rank() + 1 == world.size()) failing = wanted;
    const double plain = shared_norm(wanted == "policy" ? world.with(Careless{}) : world);
    const double blocking = shared_norm(world.with(seam::Blocking{}));
    world.mpi().barrier();
    if (world.rank() == 0) std::cout << "the norms are " << plain << " and " << blocking << '\n';
  }
  MPI_Finalize();
}
