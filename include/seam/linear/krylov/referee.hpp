#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <seam/linear/krylov/monitor.hpp>

namespace seam::detail {

inline void validate(const Control& control) {
  if (!(control.tolerance >= 0) || !std::isfinite(control.tolerance)) {
    fail("the tolerance must be a finite number that is not negative, not ", control.tolerance);
  }
  if (control.max_iterations < 0)
    fail("max_iterations must not be negative, not ", control.max_iterations);
}

/// Judges true residuals between the passes of an iteration, and writes the report.
class Referee {
 public:
  /// `floor` returns the rounding floor of the current solution, and is collective.
  void start(const Control& control, double rhs_norm, std::function<double()> floor) {
    reserve(control);
    Monitor& m = monitor_;
    m.control_ = &control;
    m.floor_ = std::move(floor);
    m.reference_ = rhs_norm == 0 ? 1 : rhs_norm;
    m.report_.iterations = m.passes_ = 0;
    m.failure_.reset();
    m.last_alpha_ = 1;
    m.report_.history.clear();
    m.lanczos_.clear();
  }

  /// Checks the control, and makes room for the longest history that it allows.
  void reserve(const Control& control) {
    validate(control);
    const std::size_t longest = std::min(control.max_iterations, Monitor::longest_record) + 1U;
    monitor_.report_.history.reserve(longest);
    monitor_.lanczos_.reserve(longest);
  }

  /// Collective. Whether a solution with this true residual needs another pass.
  bool wants_pass(double norm) {
    Monitor& m = monitor_;
    if (m.passes_ == 0) m.record(norm);
    m.report_.relative_residual = norm / m.reference_;
    m.target_ = m.control_->tolerance * m.reference_;
    if (!std::isfinite(m.report_.relative_residual)) return end(Reason::not_finite);
    if (norm <= m.target_) return end(Reason::tolerance);
    if (m.passes_ > 0) {
      // A floor near ‖b‖ means that the solution has blown up, not that it is exact.
      const double floor = m.floor_();
      if (norm <= floor && floor < m.reference_ / 10) return end(Reason::rounding_floor);
      m.target_ = std::max(m.target_, floor / 8);
    }
    // Rounding may end a pass that has gone far; the next one shows whether the failure was real.
    if (m.failure_ && !(norm < m.start_ * Monitor::checkpoint_step)) return end(*m.failure_);
    m.failure_.reset();
    if (m.report_.iterations >= m.control_->max_iterations) return end(Reason::max_iterations);
    if (m.passes_ > 0 && norm >= m.start_) return end(Reason::stagnation);
    // A later pass aims lower by about what the last one missed, or it could fall short again.
    if (m.passes_++ > 0) m.target_ /= std::clamp(2 * norm / m.target_, 2.0, 30.0);
    m.start_ = norm;
    m.checkpoint_ = norm * Monitor::checkpoint_step;
    return true;
  }

  Monitor& monitor() { return monitor_; }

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
};

}  // namespace seam::detail
