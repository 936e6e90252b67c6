#pragma once

#include <seam/solver/detail/first_guess.hpp>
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

/// The problem without its nonlinear terms and its sources.
inline Problem linear_part(Problem problem) {
  problem.conditions.sources = {};
  return with_each_region(std::move(problem), [](Region& given) {
    given = {given.diffusion, given.convection, given.reaction};
  });
}

/// Collective. `equations` are the problem's, or those of one of its tangents.
template <int D>
void require_anchors(const WeakForm<D>& form, const Problem& problem,
                     const Constraints& constraints, const Equations& equations) {
  if (floating_pieces(form.space().data(), problem, constraints, equations).empty()) return;
  fail(
      "Newton needs a Dirichlet, Robin or reaction term on every connected piece; use a linear "
      "solver");
}

/// Collective. `guess` may be left out.
template <int D>
Solution<D> solve_by_newton(const WeakForm<D>& form, const Problem& problem,
                            const AnyLinearSolver& linear, const Control& control,
                            const Coefficient& guess = {}) {
  const Constraints constraints = form.constraints(problem);
  warn_of_lost_radiation(form.mesh().data(), problem);
  HeldSolver<> solver(linear, form.coarsenings(problem, constraints));
  Vector<Accumulated> u = interpolate(form.space(), guess).values;
  constraints.impose_on(u);
  SolveReport report;
  const bool has_start = guess.is_given() || depends_on_solution(problem);
  if (!guess.is_given() && depends_on_solution(problem)) {
    const FirstGuess<D> first(form, problem, constraints);
    require_anchors(form, problem, constraints, first.tangent());
    report.inner_iterations = first.solve(solver, u);
  } else if (may_float(problem)) {
    require_anchors(form, problem, constraints, form.equations(problem, has_start ? &u : nullptr));
  }
  const Function<D> at_start{form.space(), u};
  warn_if_unstable(form.space().data(), problem, &at_start);

  const auto iteration_for = [&](const Problem& given) {
    const auto sizes = [&] { return node_sizes(form.space().data()); };
    return NewtonIteration<>(tangents(form, given), constraints,
                             {sizes, CreepWatch::cold, !is_nonlinear(given)}, u);
  };
  NewtonIteration<> iteration = iteration_for(problem);

  // Zero inside has steep slopes at the boundary, and may lie outside the nonlinear term's domain.
  if (!has_start && (in_any_region(problem, &Region::diffusivity) || !iteration.is_finite())) {
    constexpr double rough = 1e-6;  // it is only a start
    // These make u smooth. More would sharpen a contact zone that the problem itself does not have.
    constexpr int most_steps = 6;
    const Vector<Accumulated> zero = u;
    Magnitudes none;
    NewtonIteration<> start = iteration_for(linear_part(problem));
    report = start.run(solver, {rough, std::min(most_steps, control.max_iterations)}, none);
    const bool has_failed = !report.converged() && report.reason != Reason::max_iterations;
    if (has_failed) u = zero;
    report.history.pop_back();  // the problem itself takes over at that step
    for (int k = 0; control.monitor && k < report.iterations; ++k)
      control.monitor(k, report.history[k]);
    iteration = iteration_for(problem);
    if (!has_failed) iteration.take_over(std::move(start));
  }
  Magnitudes none;
  report = iteration.run(solver, control, none, std::move(report));
  warn_if_doubtful(form.layout().communicator(), "Newton's method", report);
  return {{form.space(), std::move(u)}, std::move(report)};
}

}  // namespace seam::detail
