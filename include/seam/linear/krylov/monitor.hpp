#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <optional>
#include <seam/algebra/vector_operations.hpp>
#include <seam/linear/lanczos.hpp>
#include <seam/linear/report.hpp>

namespace seam {
namespace detail {
class Referee;
}

/// Tells an iteration when to stop, and keeps its record. An iteration sees only its recurrence for
/// the residual; the solver around it checks the true one and restarts it if they differ.
class Monitor {
 public:
  /// Collective. Counts an iteration that left this residual; false means stop.
  template <VectorForm F, Real S>
  bool proceed(Vector<F, S>& residual) {
    return proceed(detail::norm_in_place(residual));
  }

  /// The same for a method that knows the residual's norm.
  bool proceed(double norm) {
    ++report_.iterations;
    record(norm);
    if (!std::isfinite(norm)) return stop(Reason::not_finite);
    if (norm > runaway * start_) return stop(Reason::divergence);
    if (!suffices(norm) && norm < checkpoint_) {
      // The floor grows with the solution, and iterating below it would gain nothing.
      checkpoint_ = norm * checkpoint_step;
      target_ = std::max(target_, floor_() / 8);
    }
    return !suffices(norm) && report_.iterations < control_->max_iterations;
  }

  /// Whether a residual of this norm would end the iteration.
  [[nodiscard]] bool suffices(double norm) const { return norm <= target_; }

  /// Whether a quantity that must be positive is; if not, the iteration has to return.
  bool positive(double value) {
    return value > 0 ? divisor(value)
                     : stop(std::isnan(value) ? Reason::not_finite : Reason::indefinite);
  }

  /// Whether the iteration may divide by this; if not, it has to return.
  bool divisor(double value) {
    if (!std::isfinite(value)) return stop(Reason::not_finite);
    return value != 0 || stop(Reason::breakdown);
  }

  /// Takes CG's step length, and the beta that made its direction, for the condition estimate.
  void observe(double alpha, double beta) {
    if (passes_ > 1 || lanczos_.size() == longest_record) return;
    lanczos_.append((1 / alpha) + (beta / last_alpha_), beta / (last_alpha_ * last_alpha_));
    last_alpha_ = alpha;
  }

 private:
  friend class detail::Referee;

  static constexpr double runaway = 1e12;
  static constexpr double checkpoint_step = 1e-4;
  static constexpr int longest_record = 1 << 20;

  bool stop(Reason reason) {
    failure_ = reason;
    return false;
  }

  void record(double norm) {
    const double relative = norm / reference_;
    if (detail::length(report_.history) <= longest_record) report_.history.push_back(relative);
    if (control_->monitor) control_->monitor(report_.iterations, relative);
  }

  const Control* control_ = nullptr;
  std::function<double()> floor_;
  SolveReport report_;
  std::optional<Reason> failure_;
  detail::Tridiagonal lanczos_;
  double reference_ = 1;
  double start_ = 0;
  double target_ = 0;
  double checkpoint_ = 0;
  double last_alpha_ = 1;
  int passes_ = 0;
};

}  // namespace seam
