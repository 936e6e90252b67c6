#pragma once

#include <algorithm>
#include <cstdlib>
#include <optional>
#include <seam/comm/warnings.hpp>
#include <seam/core/kokkos.hpp>
#include <string>
#include <string_view>
#include <thread>
#include <vector>

#ifdef __linux__
#include <sched.h>
#endif

namespace seam {
namespace detail {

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

}  // namespace detail

/// Starts MPI and Kokkos unless the host program has, and ends only what it started.
/// Make it first, so that it outlives every mesh, vector and solver.
class Environment {
 public:
  /// Collective over all ranks if it has to start MPI. Arguments that begin with
  /// --kokkos- go to Kokkos.
  explicit Environment(int argc = 0, const char* const* argv = nullptr) {
    int running = 0;
    int finished = 0;
    MPI_Initialized(&running);
    MPI_Finalized(&finished);
    if (finished != 0)
      detail::fail("MPI has ended and cannot start again; keep one Environment alive");
    owns_mpi_ = running == 0;
    if (int provided = 0; owns_mpi_) {
      detail::check_mpi(MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided),
                        "MPI_Init_thread");
    }
    owns_kokkos_ = !detail::kokkos_is_running();
    if (owns_kokkos_) start_kokkos(argc, argv);
    detail::check_thread_level(detail::host_threads());
  }

  Environment(const Environment&) = delete;
  Environment(Environment&&) = delete;
  Environment& operator=(const Environment&) = delete;
  Environment& operator=(Environment&&) = delete;

  ~Environment() {
    world_.reset();
    if (owns_kokkos_) Kokkos::finalize();
    if (owns_mpi_) detail::check_mpi(MPI_Finalize(), "MPI_Finalize");
  }

  /// All ranks. The first call is collective over them.
  [[nodiscard]] const Communicator& world() const {
    if (!world_) world_.emplace(MPI_COMM_WORLD);
    return *world_;
  }

 private:
  void start_kokkos(int argc, const char* const* argv) const {
    std::vector<std::string> arguments;
    for (int i = 1; i < argc; ++i) {
      if (std::string_view(argv[i]).starts_with("--kokkos-")) arguments.emplace_back(argv[i]);
    }
    // A host program that started MPI may call this on some of its ranks only.
    const int ranks_here = owns_mpi_ ? detail::sum_on_machine(world(), 1) : 1;
    detail::start_kokkos(arguments, detail::fair_thread_count(ranks_here));
  }

  bool owns_mpi_ = false;
  bool owns_kokkos_ = false;
  mutable std::optional<Communicator> world_;
};

}  // namespace seam
