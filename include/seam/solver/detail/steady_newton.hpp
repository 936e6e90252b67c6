#pragma once

#include <seam/solver/detail/newton_iteration.hpp>
#include <seam/solver/solver.hpp>

namespace seam::detail {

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
  if (may_float(problem) &&
      !floating_pieces(form.space().data(), problem, constraints, form.equations(problem)).empty())
    fail(
        "Newton needs a Dirichlet, Robin or reaction term on every connected piece; use a linear "
        "solver");
  warn_if_unstable(form.space().data(), problem);
  HeldSolver<> solver(linear, form.coarsenings(problem, constraints));
  Vector<Accumulated> u(form.layout());
  constraints.impose_on(u);

  const auto solve = [&](NewtonIteration<> iteration, const Control& until) {
    Magnitudes none;
    return iteration.run(solver, until, none);
  };
  NewtonIteration<> iteration(tangents(form, problem), constraints, u);

  // Zero inside has steep slopes at the boundary, and may lie outside the nonlinear term's domain.
  if (in_any_region(problem, &Region::diffusivity) || !iteration.is_finite()) {
    Problem plain = problem;
    plain.nonlinear = plain.diffusivity = {};
    plain.source = {};
    for (auto& [on, given] : plain.conditions.regions)
      given = {given.diffusion, given.convection, given.reaction};
    const Vector<Accumulated> zero = u;
    constexpr double rough = 1e-6;  // it is only a start
    if (!solve({tangents(form, plain), constraints, u}, {.tolerance = rough}).converged()) u = zero;
    iteration = {tangents(form, problem), constraints, u};
  }
  SolveReport report = solve(std::move(iteration), control);
  warn_if_doubtful(form.layout().communicator(), "Newton's method", report);
  return {{form.space(), std::move(u)}, std::move(report)};
}

}  // namespace seam::detail
