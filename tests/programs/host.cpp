// A program that starts MPI and Kokkos itself, and uses seam on some of its ranks.

#include <seam/algebra/vector_operations.hpp>
#include <seam/comm/environment.hpp>

int main(int argc, char** argv) {  // NOLINT(bugprone-exception-escape): that fails the test too
  MPI_Init(&argc, &argv);
  Kokkos::initialize(argc, argv);
  bool right = false;
  {
    const auto half = boost::mpi::communicator().split(boost::mpi::communicator().rank() % 2);
    const seam::Environment environment;
    seam::Vector<seam::Distributed> ones(seam::Layout(seam::Communicator(half), {{7}}),
                                         std::vector{1.0});
    right = seam::accumulate(ones).to_host()[0] == half.size();
  }
  int ended = 0;
  MPI_Finalized(&ended);
  right = right && ended == 0 && Kokkos::is_initialized();
  Kokkos::finalize();
  MPI_Finalize();
  return right ? 0 : 1;
}
