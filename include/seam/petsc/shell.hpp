#pragma once

#include <cstdlib>
#include <memory>
#include <optional>
#include <seam/algebra/row_system.hpp>
#include <seam/comm/detail/threads.hpp>
#include <seam/linear/detail/conditioning.hpp>
#include <seam/linear/smoother/any_smoother.hpp>
#include <seam/petsc/calls.hpp>

namespace seam::detail {

/// Starts Kokkos for a program that has not. It can start only once, while PETSc may start again,
/// so it ends with the program and not in PetscFinalize. Only some ranks may come here, and so they
/// cannot count their neighbours: the threads are shared out as if all ranks were on this machine.
template <OnUse Use = void>
void keep_kokkos_running() {
  static bool has_run = false;
  if (std::exchange(has_run, true)) {
    if (!kokkos_is_running()) fail("Kokkos has ended; keep it running until the last PCDestroy");
    return;
  }
  if (!kokkos_is_running()) {
    int ranks = 1;
    check_mpi(MPI_Comm_size(MPI_COMM_WORLD, &ranks), "MPI_Comm_size");
    start_kokkos({}, fair_thread_count(ranks));
    std::atexit([] {
      if (kokkos_is_running()) Kokkos::finalize();
    });
  }
  check_thread_level(host_threads());
}

/// The context of a PCSHELL. Every call is collective.
template <OnUse Use = void>
class PetscShell {
 public:
  static PetscErrorCode install(PC pc, const AnySmoother<>& recipe, const RowOptions& options) {
    return as_petsc_call([&] {
      std::unique_ptr<PetscShell> shell(new PetscShell(recipe, options));
      check_petsc(PCSetType(pc, PCNONE));  // an earlier shell would otherwise keep its context
      check_petsc(PCSetType(pc, PCSHELL));
      check_petsc(PCShellSetName(pc, "seam"));
      check_petsc(PCShellSetSetUp(
          pc, [](PC self) { return as_petsc_call([&] { of(self).set_up(self); }); }));
      check_petsc(PCShellSetApply(
          pc, [](PC self, Vec r, Vec w) { return as_petsc_call([&] { of(self).apply(r, w); }); }));
      check_petsc(PCShellSetApplyTranspose(pc, [](PC self, Vec r, Vec w) {
        return as_petsc_call([&] { of(self).apply_transpose(r, w); });
      }));
      check_petsc(
          PCShellSetDestroy(pc, [](PC self) { return as_petsc_call([&] { delete &of(self); }); }));
      check_petsc(PCShellSetContext(pc, shell.release()));
    });
  }

 private:
  /// All that lasts as long as the matrix keeps its pattern.
  struct State {
    State(const Communicator& comm, PetscRows rows, const RowOptions& options)
        : pattern(std::move(rows.pattern)),
          system(comm, pattern.starts, pattern.columns, rows.values, options),
          r(system.matrix().layout()),
          w(system.matrix().layout()) {}

    PetscRows::Pattern pattern;
    RowSystem system;
    Vector<Distributed> r;
    Vector<Accumulated> w;
    Conditioning conditioning;
    std::optional<AnyPreconditioner<double>> built;
    bool is_own_transpose = false;
  };

  PetscShell(AnySmoother<> recipe, RowOptions options)
      : recipe_(std::move(recipe)), options_(std::move(options)) {}

  static PetscShell& of(PC pc) {
    void* context = nullptr;
    check_petsc(PCShellGetContext(pc, static_cast<void*>(&context)));
    return *static_cast<PetscShell*>(context);
  }

  void set_up(PC pc) {
    auto state = std::move(state_);  // none is left if anything fails
    keep_kokkos_running();
    const Communicator comm =
        state ? state->r.layout().communicator()
              : Communicator(PetscObjectComm(reinterpret_cast<PetscObject>(pc)));
    Mat matrix = nullptr;
    check_petsc(PCGetOperators(pc, nullptr, &matrix));
    auto rows = PetscRows::of(comm, matrix);
    if (any_rank(comm, !state || rows.pattern != state->pattern)) {
      state.reset();
      state = std::make_unique<State>(comm, std::move(rows), options_);
    } else {
      state->system.update(rows.values, options_.symmetric);
    }
    rows = {};

    // As in seam's own solvers, a negative or singular matrix is first made positive definite.
    const Matrix<> definite = state->conditioning.adapt_to(state->system.matrix());
    refresh(state->built, recipe_, definite);
    state->is_own_transpose = recipe_.properties().symmetric && is_symmetric(definite);
    state_ = std::move(state);
  }

  void apply(Vec residual, Vec correction) {
    State& state = ready();
    state.system.to_vector(PetscEntries<const double>(residual).span(), state.r);
    state.conditioning.signs.turn(state.r);
    // NOLINTNEXTLINE(bugprone-unchecked-optional-access): a set-up that succeeds has built it
    state.built->apply(state.r, state.w);
    state.system.to_rows(state.w, PetscEntries<double>(correction).span());
  }

  void apply_transpose(Vec residual, Vec correction) {
    if (!ready().is_own_transpose)
      fail("only a symmetric preconditioner of a symmetric matrix can be applied transposed");
    apply(residual, correction);
  }

  State& ready() {
    if (!state_) fail("the preconditioner's last set-up failed; give it another matrix");
    return *state_;
  }

  AnySmoother<> recipe_;
  RowOptions options_;
  std::unique_ptr<State> state_;
};

}  // namespace seam::detail
