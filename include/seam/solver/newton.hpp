#pragma once

#include <cmath>
#include <functional>
#include <seam/fem/defect.hpp>
#include <seam/linear/auto_solver.hpp>
#include <seam/solver/held_solver.hpp>
#include <seam/solver/solver.hpp>

namespace seam {

namespace detail {

/// The tangent equations at u. Collective.
using Linearise = std::function<Equations(const Vector<Accumulated>&)>;

/// Damped inexact Newton steps on the Defect, which for bounds is the primal-dual active set
/// method.
class NewtonIteration {
 public:
  /// Collective. u meets the constraints.
  NewtonIteration(Linearise linearise, Constraints constraints, Vector<Accumulated>& u)
      : linearise_(std::move(linearise)),
        constraints_(std::move(constraints)),
        u_(&u),
        equations_(linearise_(u)),
        defect_(equations_, constraints_, u),
        size_(norm(defect_.values())) {
    if (!std::isfinite(size_)) fail_infinite_start();
  }

  [[nodiscard]] double size() const { return size_; }

  /// Collective. The tolerance is relative to `reference`.
  SolveReport run(HeldSolver& solver, const Control& control, double reference) {
    validate(control);
    if (reference == 0) reference = 1;
    SolveReport report;
    for (double before = 0;; ++report.iterations) {
      report.history.push_back(report.relative_residual = size_ / reference);
      if (control.monitor) control.monitor(report.iterations, report.relative_residual);
      const double floor = 4 * rounding_level(equations_, *u_);
      std::optional<Reason> end;
      if (size_ <= control.tolerance * reference) {
        end = Reason::tolerance;
      } else if (size_ <= floor) {
        end = Reason::rounding_floor;
      } else if (report.iterations == control.max_iterations) {
        end = Reason::max_iterations;
      } else {
        // Eisenstat and Walker's second choice. A rough solve would misjudge the active bounds.
        const double loosest = constraints_.lower ? 1e-3 : 0.05;
        const double forcing = before > 0 ? 0.9 * std::pow(size_ / before, 2) : loosest;
        before = size_;
        end = step(solver,
                   std::min(std::max(forcing,
                                     std::max(control.tolerance * reference, floor) / (4 * size_)),
                            loosest),
                   report);
      }
      if (!end) continue;
      report.reason = *end;
      constraints_.impose_on(*u_);
      return report;
    }
  }

 private:
  /// Returns the reason if there is no way on.
  std::optional<Reason> step(HeldSolver& solver, double forcing, SolveReport& report) {
    constexpr int most_halvings = 60;
    const Layout& layout = u_->layout();
    const auto& held = defect_.held();
    Vector<Accumulated> next = *u_;
    const Mirror<double> values(next.view());
    for (Index i = 0; i < next.size(); ++i)
      values[i] = held[i] != 0 && !constraints_.is_fixed(i) ? constraints_.bound(i) : values[i];
    values.push();

    // With nothing held, the tangent may be singular at this u though not at the solution.
    const bool is_held = any_rank(layout.communicator(), std::ranges::count(held, 1) > 0);
    solver.set_matrix(equations_.matrix, held, is_held ? 0 : 1e-10);
    auto r = residual(equations_.matrix, next, equations_.load);
    Vector<Accumulated> scratch(layout);
    const SolveReport inner = solver.correct(r, scratch, next, forcing);
    report.inner_iterations += inner.iterations;
    if (!inner.converged()) return inner.reason;

    for (int halvings = 0; halvings < most_halvings; ++halvings) {
      Equations trial = linearise_(next);
      defect_.move_to(trial, constraints_, next);
      if (norm(defect_.values()) < (1 - std::ldexp(1e-4, -halvings)) * size_) {
        *u_ = std::move(next);
        equations_ = std::move(trial);
        defect_ = Defect(equations_, constraints_, *u_);
        size_ = norm(defect_.values());
        return std::nullopt;
      }
      axpy(1, *u_, next);
      scale(0.5, next);
    }
    return Reason::divergence;
  }

  Linearise linearise_;
  Constraints constraints_;
  Vector<Accumulated>* u_;
  Equations equations_;
  Defect defect_;
  double size_;
};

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
  warn_if_unstable(form.mesh(), problem);
  HeldSolver solver(linear, form.coarsenings(problem, constraints));
  Vector<Accumulated> u(form.layout());
  constraints.impose_on(u);

  // Zero inside has steep slopes at the boundary, where a diffusivity is at its worst.
  double reference = 0;
  if (in_any_region(problem, &Region::diffusivity)) {
    Problem plain = problem;
    plain.diffusivity = {};
    for (auto& region : plain.conditions.regions) region.second.diffusivity = {};
    NewtonIteration start(tangents(form, plain), constraints, u);
    start.run(solver, {.tolerance = 1e-4, .max_iterations = control.max_iterations},
              reference = start.size());
  }
  NewtonIteration iteration(tangents(form, problem), constraints, u);
  SolveReport report = iteration.run(solver, control, std::max(reference, iteration.size()));
  return {{form.space(), std::move(u)}, std::move(report)};
}

}  // namespace detail

/// Newton's method for a problem with a nonlinear term, a diffusivity or bounds. It solves each
/// step only as well as pays, and halves one that does not lower the residual.
template <Element E = P1>
struct Newton {
  /// Any LinearSolver. Its tolerance is the tightest that a step will ask for.
  AnyLinearSolver linear = AutoSolver<>{};
  /// For the nonlinear residual, relative to that of zero inside the boundary values.
  double tolerance = Control{}.tolerance;
  /// A bound moves by about one cell a step.
  int max_iterations = 500;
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
