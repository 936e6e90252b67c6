#pragma once

#include <optional>
#include <seam/comm/detail/threads.hpp>
#include <seam/core/kokkos.hpp>
#include <string>
#include <string_view>
#include <vector>

namespace seam {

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
