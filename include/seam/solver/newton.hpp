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

/// The largest of earlier time steps. A solution that decays is not followed below their rounding.
struct Magnitudes {
  double load = 0;
  double floor = 0;
};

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
        size_(norm(defect_.values())) {}

  [[nodiscard]] bool is_finite() const { return std::isfinite(size_); }

  /// Collective. Takes a step at least, unless u is as good as rounding allows.
  SolveReport run(HeldSolver& solver, const Control& control, Magnitudes& seen) {
    validate(control);
    if (!is_finite()) fail_infinite_start();
    const Communicator& comm = u_->layout().communicator();
    MonotonyWatch watch;
    SolveReport report;
    for (double before = 0;; ++report.iterations) {
      const double load = tangent_load(equations_, constraints_);
      const double reference =
          std::max({load, 1e-4 * seen.load, std::numeric_limits<double>::min()});
      const double floor = std::max(4 * rounding_level(equations_, *u_), seen.floor);
      report.history.push_back(report.relative_residual = size_ / reference);
      if (control.monitor) control.monitor(report.iterations, report.relative_residual);
      const bool suffices = size_ <= control.tolerance * reference;
      std::optional<Reason> end;
      if (size_ <= floor || (suffices && report.iterations > 0)) {
        end = suffices ? Reason::tolerance : Reason::rounding_floor;
      } else if (report.iterations == control.max_iterations) {
        end = Reason::max_iterations;
      } else {
        const double enough = std::max(control.tolerance * reference, floor) / (4 * size_);
        end = step(solver, forcing(std::exchange(before, size_), enough), report);
      }
      share_failure(comm, watch.verdict(equations_, end.has_value()));
      if (!end) continue;
      report.reason = *end;
      if (report.converged()) seen = {std::max(load, seen.load), floor};
      constraints_.impose_on(*u_);
      return report;
    }
  }

 private:
  /// Eisenstat and Walker's second choice. A rough solve would misjudge the active bounds.
  [[nodiscard]] double forcing(double before, double enough) const {
    const double loosest = constraints_.lower ? 1e-3 : 0.05;
    return before > 0 ? std::min(std::max(0.9 * std::pow(size_ / before, 2), enough), loosest)
                      : loosest;
  }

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
