#pragma once

#include <functional>
#include <seam/linear/auto_solver.hpp>
#include <seam/solver/detail/steady_newton.hpp>
#include <seam/solver/solver.hpp>

namespace seam {

/// Newton's method for a problem that depends on u, radiates, or has a diffusivity or bounds. It
/// solves each step only as well as pays, and halves one that does not lower the residual.
template <Element E = P1>
struct Newton {
  /// Any LinearSolver. Its tolerance is the tightest that a step will ask for.
  AnyLinearSolver linear = AutoSolver<>{};
  /// For the residual, relative to the right-hand side of the latest tangent problem.
  double tolerance = Control{}.tolerance;
  /// Each linear solve is a step, but for those that find the start of a problem that depends on u.
  int max_iterations = Control{}.max_iterations;
  std::function<void(int, double)> monitor{};

  /// Collective. The reason `divergence` means that no part of a step lowered the residual.
  template <int D>
    requires Dimension<D>
  [[nodiscard]] Solution<D> solve(const Mesh<D>& mesh, const Problem& problem) const {
    return detail::solve_by_newton(detail::WeakForm<D>(mesh, E{}), problem, linear,
                                   {tolerance, max_iterations, monitor});
  }

  /// Collective. The same from a start of one's own, such as a number or an earlier solution.
  template <int D>
    requires Dimension<D>
  [[nodiscard]] Solution<D> solve(const Mesh<D>& mesh, const Problem& problem,
                                  const Coefficient& start) const {
    return detail::solve_by_newton(detail::WeakForm<D>(mesh, E{}), problem, linear,
                                   {tolerance, max_iterations, monitor}, start);
  }
};

}  // namespace seam
