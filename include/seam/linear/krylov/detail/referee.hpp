#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <seam/linear/detail/goal.hpp>
#include <seam/linear/krylov/monitor.hpp>

namespace seam::detail {

/// Judges true residuals between the passes of an iteration, plans the next pass, and writes the
/// report.
class Referee {
 public:
  /// `floor` returns the rounding floor of the current solution in the norm of the current pass,
  /// and is collective. `epsilon` is that of the solution's type.
  void start(const Control& control, const Norms& rhs, std::function<double()> floor,
             double epsilon, bool rows_are_even) {
    reserve(control);
    goal_ = {.tolerance = control.tolerance};
    if (rhs[plain_view] != 0) goal_.reference = rhs;
    monitor_.begin_solve(control, goal_.reference[plain_view], std::move(floor));
    probe_ = FloorProbe(epsilon);
    rows_are_even_ = rows_are_even;
    is_probing_ = false;
    // With other weights in each pass, one that loses ground need not be the last.
    setbacks_left_ = rows_are_even ? 0 : 2;
  }

  /// Checks the control, and makes room for the longest history that it allows.
  void reserve(const Control& control) {
    validate(control);
    const std::size_t longest = std::min(control.max_iterations, Monitor::longest_record) + 1U;
    monitor_.report_.history.reserve(longest);
    monitor_.lanczos_.reserve(longest);
  }

  /// Collective. Whether a solution with this true residual needs another pass. floors() gives its
  /// rounding floor in each view, `ceiling` is the Goal's, and `change` is the relative change that
  /// a probe has made.
  template <std::invocable Floors>
  bool wants_pass(const Norms& residual, const Floors& floors, double ceiling, double change) {
    const bool is_first = monitor_.passes_ == 0;
    residual_ = residual;
    goal_.ceiling = ceiling;
    const bool has_probed = std::exchange(is_probing_, false);
    if (is_first) monitor_.record(residual[plain_view]);
    goal_.record(residual, monitor_.report_);
    if (!std::isfinite(goal_.relative(residual))) return end(Reason::not_finite);
    if (goal_.verdict(residual) == Reason::tolerance) return end(Reason::tolerance);

    const bool is_spent = monitor_.report_.iterations >= monitor_.control_->max_iterations;
    if (is_first || has_probed) best_ = residual;
    if (is_first) return !is_spent || end(Reason::max_iterations);
    if (has_probed) {
      if (monitor_.failure_) return end(*monitor_.failure_);
      if (is_spent) return end(Reason::max_iterations);
      if (!probe_.observe(change)) return end(Reason::stagnation);
    }
    goal_.floor = floors();
    if (goal_.verdict(residual)) {
      is_probing_ = probe_.is_due(goal_, residual, rows_are_even_);
      if (!is_probing_) return end(Reason::rounding_floor);
    } else if (!has_probed) {
      const double progress = goal_.excess(residual) / goal_.excess(best_);
      // Rounding may end a pass that has gone far; the next one shows whether the failure was real.
      if (monitor_.failure_ && !(progress < Monitor::checkpoint_step))
        return end(*monitor_.failure_);
      if (progress < 1) {
        best_ = residual;
      } else if (!is_spent && setbacks_left_-- == 0) {
        return end(Reason::stagnation);
      }
    }
    return !is_spent || end(Reason::max_iterations);
  }

  /// What the next pass has to reach in each view.
  [[nodiscard]] Norms aims() const {
    // With no tolerance and no floor yet, the views must still be weighed against one another.
    constexpr double least_tolerance = 1e-30;
    Norms aims{};
    for (int k = 0; k < view_count; ++k) {
      aims[k] =
          std::max({goal_.wanted(k, std::max(goal_.tolerance, least_tolerance)),
                    goal_.floor[k] / Monitor::floor_margin, std::numeric_limits<double>::min()});
    }
    return aims;
  }

  /// Collective. Takes the blend of the aims, and the residual that has been judged.
  template <VectorForm F, Real S>
  Monitor& begin_pass(const RowScales::Blend& blend, const Vector<F, S>& r) {
    const RowWeights& weights = blend.weights;
    const double start = weights.factors ? weights.settled_norm(r) : residual_[plain_view];
    double target = blend.aim;
    // A later pass aims lower by about what the last one missed, or it could fall short again.
    if (monitor_.passes_ > 0) target /= std::clamp(2 * start / target, 2.0, 30.0);
    if (is_probing_) target = FloorProbe::reduction * start;
    monitor_.begin_pass({.weights = weights,
                         .start = start,
                         .target = target,
                         .stretch = start / residual_[plain_view],
                         .heeds_floor = !is_probing_});
    return monitor_;
  }

  [[nodiscard]] bool is_probing() const { return is_probing_; }
  [[nodiscard]] Reason reason() const { return monitor_.report_.reason; }

  [[nodiscard]] SolveReport report() const {
    SolveReport report = monitor_.report_;
    if (const auto& t = monitor_.lanczos_; t.size() > 0)
      report.condition_estimate = t.largest() / t.eigenvalue(0);
    return report;
  }

 private:
  bool end(Reason reason) {
    monitor_.report_.reason = reason;
    return false;
  }

  Monitor monitor_;
  Goal goal_;
  Norms residual_{};
  Norms best_{};
  int setbacks_left_ = 0;
  FloorProbe probe_;
  bool rows_are_even_ = true;
  bool is_probing_ = false;
};

}  // namespace seam::detail
