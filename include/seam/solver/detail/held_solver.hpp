#pragma once

#include <optional>
#include <seam/algebra/csr.hpp>
#include <seam/linear/any_linear_solver.hpp>
#include <seam/linear/auto_solver.hpp>
#include <vector>

namespace seam::detail {

/// Solves for steps in which some unknowns are held. Those keep identity rows, so the pattern never
/// changes, and the linear solver is set up once and updated only when its matrix differs.
template <OnUse Use = void>
class HeldSolver {
 public:
  HeldSolver(AnyLinearSolver recipe, Coarsenings coarsenings)
      : recipe_(std::move(recipe)), coarsenings_(std::move(coarsenings)) {}

  /// Collective. `shift` raises the diagonal by that fraction, and `springs`, which are
  /// accumulated, are added to it.
  void set_matrix(const Matrix<>& a, std::span<const std::uint8_t> held, double shift = 0,
                  std::span<const double> springs = {}) {
    const HostCsr rows = on_host(a.csr());
    const auto values = allocate_mirror<double>("seam::values", rows.entries());
    for_each_on_host("seam::hold", rows.rows(), [&](Index i) {
      for (Index k = rows.starts[i]; k < rows.starts[i + 1]; ++k) {
        const Index j = rows.indices[k];
        values[k] = (held[i] | held[j]) == 0 ? rows.values[k] : 0;
        if (j == i) values[k] = (1 + shift) * rows.values[k];
        if (j == i && !springs.empty() && a.layout().owns(i)) values[k] += springs[i];
      }
    });
    values.push();
    // A free unknown among held ones has the same row as they do, so equal values prove nothing
    // here.
    held_ = to_device("seam::held", held);
    if (solver_ &&
        !any_rank(a.layout().communicator(), !std::ranges::equal(values.span(), values_.span())))
      return;
    values_ = {};
    const Matrix<> matrix(a.layout(), {a.csr().starts, a.csr().columns, values.device()},
                          {.symmetric = a.traits().symmetric,
                           .coarsenings = coarsenings_,
                           .inspect = false,
                           .near_kernel = a.traits().near_kernel});
    if (solver_) {
      solver_->update(matrix);
    } else {
      tolerance_ = solver_.emplace(recipe_.prepare(matrix)).control().tolerance;
    }
    values_ = values;
  }

  /// Collective. Adds to u the step that removes the residual r from the free unknowns, to the
  /// recipe's tolerance or to a looser one. It overwrites r and `step`.
  SolveReport correct(Vector<Distributed>& r, Vector<Accumulated>& step, Vector<Accumulated>& u,
                      double tolerance = 0) {
    if (!solver_) fail("the linear solver has no matrix");
    const auto held = held_;
    const auto b = r.view();
    const auto in = step.view();
    const auto out = u.view();
    for_each("seam::hold", r.size(), KOKKOS_LAMBDA(Index i) { b(i) = held(i) == 0 ? b(i) : 0; });
    fill(step, 0);
    solver_->control().tolerance = std::max(tolerance, tolerance_);
    SolveReport report = solver_->solve(r, step);
    for_each(
        "seam::step", r.size(), KOKKOS_LAMBDA(Index i) { out(i) += held(i) == 0 ? in(i) : 0; });
    return report;
  }

 private:
  AnyLinearSolver recipe_;
  Coarsenings coarsenings_;
  std::optional<AnyLinearSolver::Prepared> solver_;
  Mirror<double> values_;
  Array<std::uint8_t> held_;
  double tolerance_ = 0;
};

/// Collective. Adds to v what solves M v = p for the unknowns that are not held. It overwrites p.
template <OnUse Use = void>
void solve_with_mass(const Matrix<>& mass, std::span<const std::uint8_t> held,
                     Vector<Distributed>& p, Vector<Accumulated>& v) {
  HeldSolver<Use> by_mass(AutoSolver<>{.preconditioner = Jacobi{}, .tolerance = 1e-14}, {});
  by_mass.set_matrix(mass, held);
  Vector<Accumulated> scratch(mass.layout());
  if (const auto report = by_mass.correct(p, scratch, v); !report.converged())
    fail("the solve for the velocity ", report);
}

}  // namespace seam::detail
