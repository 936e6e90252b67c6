#pragma once

#include <functional>
#include <seam/linear/auto_solver.hpp>
#include <seam/solver/detail/newton_iteration.hpp>
#include <seam/solver/solver.hpp>

namespace seam {

namespace detail {

/// Collective. A linear problem is assembled once.
template <int D>
Linearise tangents(const WeakForm<D>& form, const Problem& problem) {
  if (is_nonlinear(problem))
    return [form, problem](const Vector<Accumulated>& u) { return form.equations(problem, &u); };
  return
      [equations = form.equations(problem)](const Vector<Accumulated>& /*u*/) { return equations; };
}

/// Collective.
template <int D>
Solution<D> solve_by_newton(const WeakForm<D>& form, const Problem& problem,
                            const AnyLinearSolver& linear, const Control& control) {
  const Constraints constraints = form.constraints(problem);
  if (!floating_pieces(form, problem, constraints).empty())
    fail(
        "Newton needs a Dirichlet, Robin or reaction term on every connected piece; use a linear "
        "solver");
  warn_if_unstable(form.space().data(), problem);
  HeldSolver solver(linear, form.coarsenings(problem, constraints));
  Vector<Accumulated> u(form.layout());
  constraints.impose_on(u);

  const auto solve = [&](NewtonIteration iteration, const Control& until) {
    Magnitudes none;
    return iteration.run(solver, until, none);
  };
  NewtonIteration iteration(tangents(form, problem), constraints, u);

  // Zero inside has steep slopes at the boundary, and may lie outside the nonlinear term's domain.
  if (in_any_region(problem, &Region::diffusivity) || !iteration.is_finite()) {
    Problem plain = problem;
    plain.nonlinear = plain.diffusivity = {};
    plain.source = {};
    for (auto& [on, given] : plain.conditions.regions)
      given = {given.diffusion, given.convection, given.reaction};
    const Vector<Accumulated> zero = u;
    if (!solve({tangents(form, plain), constraints, u}, {.tolerance = 1e-6}).converged()) u = zero;
    iteration = {tangents(form, problem), constraints, u};
  }
  SolveReport report = solve(std::move(iteration), control);
  warn_if_doubtful(form.layout().communicator(), "Newton's method", report);
  return {{form.space(), std::move(u)}, std::move(report)};
}

}  // namespace detail

/// Newton's method for a problem with a nonlinear term, a diffusivity or bounds. It solves each
/// step only as well as pays, and halves one that does not lower the residual.
template <Element E = P1>
struct Newton {
  /// Any LinearSolver. Its tolerance is the tightest that a step will ask for.
  AnyLinearSolver linear = AutoSolver<>{};
  /// For the residual, relative to the right-hand side of the latest tangent problem.
  double tolerance = Control{}.tolerance;
  /// A bound moves by about one cell a step.
  int max_iterations = Control{}.max_iterations;
  std::function<void(int, double)> monitor{};

  /// Collective. The reason `divergence` means that no part of a step lowered the residual.
  template <int D>
    requires Dimension<D>
  [[nodiscard]] Solution<D> solve(const Mesh<D>& mesh, const Problem& problem) const {
    return detail::solve_by_newton(detail::WeakForm<D>(mesh, E{}), problem, linear,
                                   {tolerance, max_iterations, monitor});
  }
};

}  // namespace seam
