#pragma once

#include <cmath>
#include <functional>
#include <seam/comm/warnings.hpp>
#include <seam/fem/nonlinear/defect.hpp>
#include <seam/linear/detail/goal.hpp>
#include <seam/solver/detail/barrier.hpp>
#include <seam/solver/detail/creep_watch.hpp>
#include <seam/solver/detail/held_solver.hpp>

namespace seam::detail {

/// The tangent equations at u. Collective.
using Linearise = std::function<Equations(const Vector<Accumulated>&)>;

/// What a time stepper knows of the sizes in its steps.
struct Magnitudes {
  /// The largest of earlier steps. A solution that decays is not followed below their rounding.
  Norms load{};
  Norms floor{};
  /// The heat of some piece is kept by other means, so the load may be lost in rounding.
  bool is_insulated = false;
};

/// What the caller knows of a problem that bears on the way to its solution.
struct Approach {
  std::function<NodeSizes()> sizes;  // collective, and called only if a Barrier is wanted
  int patience;                      // of the CreepWatch
  bool is_linear = false;            // then, without bounds, one solve will do
};

/// Damped inexact Newton steps on the Defect F:
///   solve  J(u) s = −F(u)  to the tolerance η,   then  u ← u + λ s  for λ = 1, ½, ¼, ...
/// η is the second choice of Eisenstat and Walker (SIAM J. Sci. Comput. 17, 1996), and λ is
/// Armijo's. With bounds, this is the primal-dual active set method of Hintermüller, Ito and
/// Kunisch (SIAM J. Optim. 13, 2002). The defect is judged as a linear solver's residual is, by J's
/// rows.
///
/// Where active set steps creep, steps with a Barrier's springs find the contact zone. They count
/// as steps, and only an active set step can end the iteration, so no spring is left in the answer.
template <OnUse Use = void>
class NewtonIteration {
 public:
  /// Collective. u meets the constraints.
  NewtonIteration(Linearise linearise, Constraints constraints, Approach approach,
                  Vector<Accumulated>& u)
      : linearise_(std::move(linearise)),
        constraints_(std::move(constraints)),
        approach_(std::move(approach)),
        u_(&u),
        equations_(linearise_(u)),
        defect_(equations_, constraints_, u),
        is_finite_(std::isfinite(norm(defect_.values()))),
        creep_(approach_.patience) {}

  [[nodiscard]] bool is_finite() const { return is_finite_; }

  /// Takes up the barrier of an iteration that was stopped on the way to a like problem's solution.
  void take_over(NewtonIteration other) {
    is_sprung_ = other.is_sprung_;
    if (is_sprung_) barrier_ = std::move(other.barrier_);
  }

  /// Collective. Takes a step at least, unless u is as good as rounding allows. `report`
  /// has the steps that led to u.
  SolveReport run(HeldSolver<>& solver, const Control& control, Magnitudes& seen,
                  SolveReport report = {}) {
    validate(control);
    share_failure(u_->layout().communicator(), equations_.undefined);
    if (!is_finite()) fail_infinite_start();
    std::optional<Reason> end;
    while (!end) {
      measure(control.tolerance, seen);
      record(control, report);
      if (!is_sprung_) end = convergence(report.iterations);
      if (!end && report.iterations == control.max_iterations) end = Reason::max_iterations;
      if (!end) end = take_step(solver, report);
      share_failure(u_->layout().communicator(), watch_.verdict(equations_, end.has_value()));
    }
    report.reason = *end;
    if (!report.converged()) warn_of_obstruction();
    if (report.converged()) remember(seen);
    constraints_.impose_on(*u_);
    return report;
  }

 private:
  /// Collective. Finds the size of the defect at u, and the goal that it has to meet.
  void measure(double tolerance, const Magnitudes& seen) {
    constexpr double decay = 1e-4;       // of earlier loads, the least that a load counts as
    constexpr double roundings = 4;      // in an entry of the tangent and in its product
    constexpr double above_floor = 1e6;  // the least that an insulated piece's load counts as
    scales_ = RowScales(equations_.matrix, defect_.held());
    size_ = scales_.settled_norms(defect_.values());
    load_ = scales_.settled_norms(tangent_load(equations_, constraints_));
    const Norms rounding = scales_.settled_norms(rounding_errors(equations_, constraints_, *u_));
    goal_.tolerance = tolerance;
    for (int k = 0; k < view_count; ++k) {
      goal_.floor[k] = std::max(roundings * rounding[k], seen.floor[k]);
      goal_.reference[k] = std::max({load_[k], decay * seen.load[k],
                                     seen.is_insulated ? above_floor * goal_.floor[k] : 0,
                                     std::numeric_limits<double>::min()});
    }
    // Where the level is imposed, or the solution has all but decayed, it is no measure.
    const bool has_level = !seen.is_insulated && goal_.reference == load_;
    goal_.ceiling = has_level ? scales_.ceiling(load_, *u_) : HUGE_VAL;
  }

  /// Enters the defect in the report, and shows it to the user's monitor.
  void record(const Control& control, SolveReport& report) const {
    goal_.record(size_, report);
    report.history.push_back(report.relative_residual);
    if (control.monitor) control.monitor(report.iterations, report.relative_residual);
  }

  /// Why u has converged, if it has. A high rounding floor counts only once a probe has borne it
  /// out, and the next step is then that probe.
  std::optional<Reason> convergence(int steps) {
    const bool is_exact = Goal{0, goal_.reference, goal_.floor}.verdict(size_).has_value();
    const auto verdict = is_exact || steps > 0 ? goal_.verdict(size_) : std::nullopt;
    is_probing_ =
        verdict == Reason::rounding_floor && probe_.is_due(goal_, size_, scales_.is_even());
    return is_probing_ ? std::nullopt : verdict;
  }

  /// Collective. Moves u and counts the step, or returns why it cannot.
  std::optional<Reason> take_step(HeldSolver<>& solver, SolveReport& report) {
    if (constraints_.lower && !is_probing_) choose_kind_of_step();
    const auto failure = is_sprung_ && barrier_ ? take_barrier_step(*barrier_, solver, report)
                                                : take_active_set_step(solver, report);
    if (!failure) ++report.iterations;
    return failure;
  }

  /// Collective. Turns to the barrier when active set steps creep, and back when it has done.
  void choose_kind_of_step() {
    constexpr int most_barrier_steps = 50;  // twice what the hardest problems tried have taken
    const bool is_spent = barrier_ && barrier_->steps() >= most_barrier_steps;
    if (is_sprung_ && barrier_) {
      const Barrier<>& barrier = *barrier_;
      // Where gap and force both vanish, no edge ever gets sharp, but the defect still falls.
      const bool is_close = goal_.excess(size_) < closeness_;
      if (!barrier.is_sharp() && !is_close && !is_spent) return;
      if (barrier.is_sharp()) defect_.assume(barrier.contact(), equations_, constraints_, *u_);
      if (is_close) closeness_ = goal_.excess(size_) / 100;
      leave_barrier();
    } else if (before_ && !is_spent) {
      creep_.observe(goal_.excess(size_) / goal_.excess(*before_), has_released());
      if (!creep_.creeps()) return;
      if (!barrier_) barrier_.emplace(approach_.sizes(), equations_, constraints_, *u_);
      is_sprung_ = true;
    }
  }

  void leave_barrier() {
    is_sprung_ = false;
    creep_ = CreepWatch(CreepWatch::cold);
    before_.reset();
  }

  /// Collective. Whether a bound that the last step held is no longer active.
  [[nodiscard]] bool has_released() const {
    bool releases = false;
    for (Index i = 0; i < length(held_before_); ++i)
      releases = releases || held_before_[i] > defect_.held()[i];
    return any_rank(u_->layout().communicator(), releases);
  }

  /// Collective. A Newton step with the active bounds held.
  std::optional<Reason> take_active_set_step(HeldSolver<>& solver, SolveReport& report) {
    Vector<Accumulated> next = *u_;
    const SolveReport inner =
        solve_tangent(solver, is_probing_ ? FloorProbe::reduction : forcing(), next);
    report.inner_iterations += inner.iterations;
    if (!inner.converged()) return inner.reason;
    const bool follows_barrier = barrier_ && !before_;
    before_ = size_;
    if (constraints_.lower) held_before_ = defect_.held();
    if (is_probing_) return take_probe(std::move(next));

    constexpr double least_gain = 1e-4;  // of Armijo's rule
    const RowWeights merit =
        scales_.blend(goal_.limits(), allocate<double>("seam::row weights", next.size())).weights;
    const double now = merit.settled_norm(defect_.values());
    const auto gains = [&](const Equations& there, const Vector<Accumulated>& u, double length) {
      defect_.move_to(there, constraints_, u);
      // The barrier may have left a defect that rounding does not let fall.
      if (follows_barrier && goal_.excess(scales_.settled_norms(defect_.values())) <= 1)
        return true;
      return merit.settled_norm(defect_.values()) < (1 - (least_gain * length)) * now;
    };
    return search_line(std::move(next), gains) ? std::nullopt : std::optional(Reason::divergence);
  }

  /// Collective. A Newton step on the equations with the barrier's springs in place of the bounds.
  /// It must not go far past the point where the force along it changes sign. The size of the
  /// imbalance would be no guard, since a flux that saturates hides any overshoot.
  std::optional<Reason> take_barrier_step(Barrier<>& barrier, HeldSolver<>& solver,
                                          SolveReport& report) {
    constexpr double tolerance = 3e-3;      // a rougher solve costs more steps than it saves
    constexpr double most_reversal = 0.25;  // of the force along the step
    const auto fixed = fixed_unknowns(constraints_);
    solver.set_matrix(equations_.matrix, fixed, shift_for(fixed), barrier.springs());
    const Vector<Accumulated> imbalance = barrier.imbalance(equations_, *u_);
    auto r = distribute(imbalance);
    Vector<Accumulated> next = *u_;
    Vector<Accumulated> step(u_->layout());
    const SolveReport solved = solver.correct(r, step, next, tolerance);
    report.inner_iterations += solved.iterations;
    if (!solved.converged()) return solved.reason;

    const double drive = std::abs(inner(step, imbalance));
    const auto stays_short = [&](const Equations& there, const Vector<Accumulated>& u,
                                 double /*length*/) {
      const double left = inner(step, barrier.imbalance(there, u));
      return std::isfinite(left) && left >= -most_reversal * drive;
    };
    const bool has_moved = search_line(next, stays_short);
    barrier.advance(equations_.matrix, next);
    if (!has_moved) leave_barrier();  // only an active set step can tell that there is no way on
    return std::nullopt;
  }

  /// Collective. A solve that fails has most likely run into the edge of a coefficient's domain, if
  /// it has met one.
  void warn_of_obstruction() const try {
    share_failure(u_->layout().communicator(), obstruction_);
  } catch (const Error& found) {
    warn(u_->layout().communicator(), "Newton's method had to shorten its steps, since ",
         found.what());
  }

  void remember(Magnitudes& seen) const {
    for (int k = 0; k < view_count; ++k) seen.load[k] = std::max(seen.load[k], load_[k]);
    seen.floor = goal_.floor;
  }

  /// η = γ (‖F‖ / ‖F before‖)², but no tighter than the goal needs.
  [[nodiscard]] double forcing() const {
    constexpr double gamma = 0.9;
    constexpr double loosest_free = 0.05;
    constexpr double loosest_bounded = 1e-3;  // a rough solve would misjudge the active bounds
    constexpr double margin = 4;              // by which a last step aims below the goal
    const double loosest = constraints_.lower ? loosest_bounded : loosest_free;
    const double excess = goal_.excess(size_);
    const double tightest = std::min(1 / (margin * excess), loosest);
    if (approach_.is_linear && !constraints_.lower) return tightest;
    if (!before_) return loosest;
    return std::clamp(gamma * std::pow(excess / goal_.excess(*before_), 2), tightest, loosest);
  }

  /// Collective. Turns a copy of u into the solution of the tangent problem.
  SolveReport solve_tangent(HeldSolver<>& solver, double tolerance,
                            Vector<Accumulated>& next) const {
    const Layout& layout = u_->layout();
    const auto& held = defect_.held();
    const Mirror<double> values(next.view());
    for (Index i = 0; i < next.size(); ++i)
      values[i] = held[i] != 0 && !constraints_.is_fixed(i) ? constraints_.bound(i) : values[i];
    values.push();

    solver.set_matrix(equations_.matrix, held, shift_for(held));
    auto r = residual(equations_.matrix, next, equations_.load);
    Vector<Accumulated> scratch(layout);
    return solver.correct(r, scratch, next, tolerance);
  }

  /// Collective. With nothing held, the tangent may be singular at this u though not at the
  /// solution. Its diagonal is then raised by this fraction.
  [[nodiscard]] double shift_for(std::span<const std::uint8_t> held) const {
    constexpr double trace = 1e-10;  // well above the diagonal's rounding
    return any_rank(u_->layout().communicator(), std::ranges::count(held, 1) > 0) ? 0 : trace;
  }

  /// Collective. Halves the step to `next` until accepts(equations, u, length), and moves u there.
  /// False if no length will do.
  bool search_line(
      Vector<Accumulated> next,
      FunctionRef<bool(const Equations&, const Vector<Accumulated>&, double)> accepts) {
    constexpr int most_halvings = 60;
    for (int halvings = 0; halvings < most_halvings; ++halvings) {
      Equations trial = linearise_(next);
      const bool is_defined = !any_rank(u_->layout().communicator(), trial.undefined.has_value());
      if (!is_defined) obstruction_ = trial.undefined;
      if (is_defined && accepts(trial, next, std::ldexp(1.0, -halvings))) {
        move_to(std::move(next), std::move(trial));
        return true;
      }
      axpy(1, *u_, next);
      scale(0.5, next);
    }
    return false;
  }

  /// Collective. At the floor the defect cannot fall, so the whole step is taken.
  std::optional<Reason> take_probe(Vector<Accumulated> next) {
    Vector<Accumulated> change = next;
    axpy(-1, *u_, change);
    if (!probe_.observe(norm(change) / norm(next))) return Reason::stagnation;
    Equations there = linearise_(next);
    move_to(std::move(next), std::move(there));
    return std::nullopt;
  }

  void move_to(Vector<Accumulated> next, Equations there) {
    *u_ = std::move(next);
    equations_ = std::move(there);
    defect_ = Defect(equations_, constraints_, *u_);
  }

  Linearise linearise_;
  Constraints constraints_;
  Approach approach_;
  Vector<Accumulated>* u_;
  Equations equations_;
  Defect defect_;
  bool is_finite_;

  RowScales scales_;
  Goal goal_;
  FloorProbe probe_;
  bool is_probing_ = false;
  MonotonyWatch watch_;
  std::optional<std::string> obstruction_;  // where a coefficient was last found undefined
  Norms size_{};                            // of the defect
  Norms load_{};
  std::optional<Norms> before_;  // the defect's size a step ago

  CreepWatch creep_;
  std::vector<std::uint8_t> held_before_;
  std::optional<Barrier<>> barrier_;
  bool is_sprung_ = false;  // whether the steps are the barrier's
  double closeness_ = 1;    // the excess of the defect at which they next give way
};

}  // namespace seam::detail
