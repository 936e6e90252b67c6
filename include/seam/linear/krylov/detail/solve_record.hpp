#pragma once

#include <algorithm>
#include <seam/linear/detail/lanczos.hpp>
#include <seam/linear/report.hpp>

namespace seam::detail {

/// What a solve has done so far, over all its passes. The Monitor of each pass enters the
/// iterations, and the Referee turns the record into a report.
class SolveRecord {
 public:
  /// Makes room for the longest history that the control allows, so that a solve does not allocate.
  void reserve(const Control& control) {
    const std::size_t most = std::min(control.max_iterations, longest) + 1U;
    history_.reserve(most);
    lanczos_.reserve(most);
  }

  /// The control must outlive the solve. Residuals are recorded relative to `reference`.
  void start(const Control& control, double reference) {
    reserve(control);
    control_ = &control;
    reference_ = reference;
    iterations_ = 0;
    history_.clear();
    lanczos_.clear();
    last_alpha_ = 1;
  }

  /// Enters the residual after the iterations so far, and shows it to the user's monitor.
  void add_residual(double norm) {
    const double relative = norm / reference_;
    if (length(history_) <= longest) history_.push_back(relative);
    if (control_->monitor) control_->monitor(iterations_, relative);
  }

  void add_iteration(double norm) {
    ++iterations_;
    add_residual(norm);
  }

  /// CG's coefficients give the Lanczos matrix of M⁻¹A (Saad, Iterative Methods, section 6.7.3):
  ///   T(k, k) = 1 / α_k + β_k / α_(k−1),   T(k, k − 1)² = β_k / α_(k−1)²
  void add_cg_step(double alpha, double beta) {
    if (lanczos_.size() == longest) return;
    lanczos_.append((1 / alpha) + (beta / last_alpha_), beta / (last_alpha_ * last_alpha_));
    last_alpha_ = alpha;
  }

  /// Whether no iterations are left.
  [[nodiscard]] bool is_spent() const { return iterations_ >= control_->max_iterations; }

  /// Fills in the iterations, the history and the condition estimate.
  void write(SolveReport& report) const {
    report.iterations = iterations_;
    report.history = history_;
    if (lanczos_.size() > 0)
      report.condition_estimate = lanczos_.largest() / lanczos_.eigenvalue(0);
  }

 private:
  static constexpr int longest = 1 << 20;  // later iterations are counted, and not listed

  const Control* control_ = nullptr;
  double reference_ = 1;
  int iterations_ = 0;
  std::vector<double> history_;
  Tridiagonal lanczos_;
  double last_alpha_ = 1;
};

}  // namespace seam::detail
