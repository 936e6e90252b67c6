#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <optional>
#include <seam/linear/detail/goal.hpp>
#include <seam/linear/krylov/monitor.hpp>

namespace seam::detail {

/// Where a solve stands before its first pass, or after one.
struct Standing {
  Norms residual{};                 // the true one
  double ceiling = HUGE_VAL;        // as in the Goal
  std::optional<Reason> failure{};  // of the pass
  double change = 0;                // that it made to the solution, if it was a probe
};

/// Judges true residuals between the passes of an iteration, plans the next pass, and writes the
/// report. docs/convergence.md gives the rules.
class Referee {
 public:
  explicit Referee(const Control& control) {
    validate(control);
    record_.reserve(control);
  }

  /// `epsilon` is that of the solution's type.
  void start(const Control& control, const Norms& rhs, double epsilon, bool rows_are_even) {
    validate(control);
    goal_ = {.tolerance = control.tolerance};
    if (rhs[plain_view] != 0) goal_.reference = rhs;
    record_.start(control, goal_.reference[plain_view]);
    probe_ = FloorProbe(epsilon);
    rows_are_even_ = rows_are_even;
    is_first_ = true;
    is_probing_ = false;
    // With other weights in each pass, one that loses ground need not be the last.
    setbacks_left_ = rows_are_even ? 0 : 2;
  }

  /// Collective. Whether the solve needs another pass. floors() gives the solution's rounding floor
  /// in each view.
  bool wants_pass(const Standing& now, FunctionRef<Norms()> floors) {
    residual_ = now.residual;
    goal_.ceiling = now.ceiling;
    if (is_first_) record_.add_residual(residual_[plain_view]);
    auto reason = judge(now, floors);
    if (!reason && record_.is_spent()) reason = Reason::max_iterations;
    reason_ = reason.value_or(reason_);
    return !reason;
  }

  /// What the next pass has to reach in each view.
  [[nodiscard]] Norms aims() const {
    // With no tolerance and no floor yet, the views must still be weighed against one another.
    constexpr double least_tolerance = 1e-30;
    Norms aims{};
    for (int k = 0; k < view_count; ++k) {
      aims[k] = std::max({goal_.wanted(k, std::max(goal_.tolerance, least_tolerance)),
                          goal_.floor[k] / Pass::floor_margin, std::numeric_limits<double>::min()});
    }
    return aims;
  }

  /// Collective. Takes the blend of the aims, the residual that has been judged, and Pass::floor.
  template <VectorForm F, Real S>
  Monitor begin_pass(const RowScales::Blend& blend, const Vector<F, S>& r,
                     std::function<double()> floor) {
    constexpr double least_extra = 2;  // factors by which a later pass aims below the goal
    constexpr double most_extra = 30;
    const RowWeights& weights = blend.weights;
    const double start = weights.factors ? weights.settled_norm(r) : residual_[plain_view];
    double target = blend.aim;
    // A later pass aims lower by about what the last one missed, or it could fall short again.
    if (!is_first_) target /= std::clamp(2 * start / target, least_extra, most_extra);
    if (is_probing_) target = FloorProbe::reduction * start;
    return {record_,
            {.weights = weights,
             .start = start,
             .target = target,
             .stretch = start / residual_[plain_view],
             .is_first = std::exchange(is_first_, false),
             .floor = is_probing_ ? nullptr : std::move(floor)}};
  }

  [[nodiscard]] bool is_probing() const { return is_probing_; }
  [[nodiscard]] Reason reason() const { return reason_; }

  [[nodiscard]] SolveReport report() const {
    SolveReport report{.reason = reason_};
    record_.write(report);
    goal_.record(residual_, report);
    return report;
  }

 private:
  /// Collective. The reason to end, other than that the iterations are spent.
  std::optional<Reason> judge(const Standing& now, FunctionRef<Norms()> floors) {
    const bool has_probed = std::exchange(is_probing_, false);
    if (!std::isfinite(goal_.relative(residual_))) return Reason::not_finite;
    if (goal_.verdict(residual_) == Reason::tolerance) return Reason::tolerance;
    if (is_first_ || has_probed) best_ = residual_;
    if (is_first_) return std::nullopt;
    if (const auto reason = has_probed ? judge_probe(now) : std::nullopt) return reason;

    goal_.floor = floors();
    if (!goal_.verdict(residual_)) return has_probed ? std::nullopt : judge_progress(now.failure);
    is_probing_ = probe_.is_due(goal_, residual_, rows_are_even_);
    return is_probing_ ? std::nullopt : std::optional(Reason::rounding_floor);
  }

  /// A probe shows nothing unless it has run to its end.
  std::optional<Reason> judge_probe(const Standing& now) {
    if (now.failure) return now.failure;
    if (record_.is_spent()) return Reason::max_iterations;
    return probe_.observe(now.change) ? std::nullopt : std::optional(Reason::stagnation);
  }

  /// For a pass that has fallen short: another is worth while only if this one has gained.
  std::optional<Reason> judge_progress(std::optional<Reason> failure) {
    const double progress = goal_.excess(residual_) / goal_.excess(best_);
    // Rounding may end a pass that has gone far; the next one shows whether the failure was real.
    if (failure && !(progress < Pass::checkpoint_step)) return failure;
    if (progress < 1) {
      best_ = residual_;
    } else if (!record_.is_spent() && setbacks_left_-- == 0) {
      return Reason::stagnation;
    }
    return std::nullopt;
  }

  SolveRecord record_;
  Goal goal_;
  FloorProbe probe_;
  Reason reason_ = Reason::max_iterations;
  Norms residual_{};
  Norms best_{};
  int setbacks_left_ = 0;
  bool rows_are_even_ = true;
  bool is_first_ = true;  // no pass has begun
  bool is_probing_ = false;
};

}  // namespace seam::detail
