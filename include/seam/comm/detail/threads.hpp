#pragma once

#include <algorithm>
#include <cstdlib>
#include <seam/comm/warnings.hpp>
#include <thread>

#ifdef __linux__
#include <sched.h>
#endif

namespace seam::detail {

/// The threads that a rank can start without crowding the others, or 0 to leave it to Kokkos.
inline int fair_thread_count(int ranks_here) {
  const auto is_set = [](const char* name) {
    return std::getenv(name) != nullptr;  // NOLINT(concurrency-mt-unsafe): no thread runs yet
  };
  if (ranks_here == 1 || is_set("OMP_NUM_THREADS") || is_set("KOKKOS_NUM_THREADS")) return 0;
  int threads = static_cast<int>(std::thread::hardware_concurrency()) / ranks_here;
#ifdef __linux__
  if (cpu_set_t allowed; sched_getaffinity(0, sizeof(allowed), &allowed) == 0) {
    threads = std::min(threads, CPU_COUNT(&allowed));
  }
#endif
  return std::max(threads, 1);
}

/// Warns if the threads of this process are more than its MPI has agreed to work beside. seam
/// sends from the calling thread alone, so MPI_THREAD_FUNNELED is enough on the main thread.
inline void check_thread_level(int threads) {
  int provided = 0;
  int is_main = 0;
  int rank = 0;
  check_mpi(MPI_Query_thread(&provided), "MPI_Query_thread");
  check_mpi(MPI_Is_thread_main(&is_main), "MPI_Is_thread_main");
  check_mpi(MPI_Comm_rank(MPI_COMM_WORLD, &rank), "MPI_Comm_rank");
  if (is_main == 0 && provided < MPI_THREAD_SERIALIZED) {
    give_warning(
        "seam runs on another thread than the one that started MPI, which MPI does not allow at "
        "its thread level; start MPI with MPI_Init_thread and MPI_THREAD_SERIALIZED",
        rank == 0);
  } else if (threads > 1 && provided < MPI_THREAD_FUNNELED) {
    give_warning(text("Kokkos runs ", threads,
                      " threads, but MPI provides only MPI_THREAD_SINGLE; start MPI with "
                      "MPI_Init_thread and MPI_THREAD_FUNNELED, or set OMP_NUM_THREADS=1"),
                 rank == 0);
  }
}

}  // namespace seam::detail
