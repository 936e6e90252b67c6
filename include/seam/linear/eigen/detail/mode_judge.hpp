#pragma once

#include <cmath>
#include <limits>
#include <optional>
#include <seam/linear/report.hpp>
#include <span>
#include <vector>

namespace seam::detail {

/// Decides which Ritz pairs (θ, x) have converged, and when an eigensolver stops. With x'Mx = 1, an
/// eigenvalue lies within about ‖r‖ of θ, in the norm of diag(M)⁻¹. So ‖r‖ / |θ| has no unit, and
/// is what must meet the tolerance. A θ that is zero but for rounding borrows the size of the first
/// one that is not.
template <OnUse Use = void>
class ModeJudge {
 public:
  ModeJudge(Index wanted, Control control) : wanted_(wanted), control_(std::move(control)) {}

  /// Takes θ, ‖r‖ and ‖|K||x|‖ of each pair, the guards included. False means stop.
  bool proceed(std::span<const double> theta, std::span<const double> residuals,
               std::span<const double> gross) {
    const auto is_zero = [&](Index j) { return std::abs(theta[j]) <= rounding * gross[j]; };
    double least_size = 0;
    for (Index j = length(theta) - 1; j >= 0; --j)
      least_size = is_zero(j) ? least_size : std::abs(theta[j]);

    active_.clear();
    double worst = 0;
    double excess = 0;  // over the floor, of the wanted pairs that miss the tolerance
    bool is_finite = true;
    for (Index j = 0; j < length(theta); ++j) {
      const double size = is_zero(j) ? least_size : std::abs(theta[j]);
      const double floor = rounding * gross[j];
      const bool meets = residuals[j] <= control_.tolerance * size;
      is_finite = is_finite && std::isfinite(residuals[j]);
      if (!meets && residuals[j] > floor) active_.push_back(j);
      if (j >= wanted_ || residuals[j] == 0) continue;
      worst = std::max(worst, residuals[j] / (size > 0 ? size : gross[j]));
      if (!meets) excess = std::max(excess, residuals[j] / floor);
    }
    record(is_finite ? worst : std::numeric_limits<double>::quiet_NaN());
    const auto reason = is_finite ? reason_to_stop(excess) : Reason::not_finite;
    report_.reason = reason.value_or(Reason::max_iterations);
    return !reason;
  }

  /// The pairs that have not converged. The others stay in the basis, and so may come back.
  [[nodiscard]] const std::vector<Index>& active() const { return active_; }
  [[nodiscard]] const SolveReport& report() const { return report_; }

  /// Of ‖|K||x|‖. Each entry of x is a rounded sum over the whole basis.
  static constexpr double rounding = 8 * std::numeric_limits<double>::epsilon();

 private:
  void record(double residual) {
    report_.iterations = length(report_.history);
    report_.relative_residual = report_.scaled_residual = residual;
    report_.history.push_back(residual);
    if (control_.monitor) control_.monitor(report_.iterations, residual);
  }

  std::optional<Reason> reason_to_stop(double excess) {
    // Far from the floor the residual may rise for long, while a missed mode comes in.
    constexpr double near_floor = 1e3;
    constexpr int patience = 50;
    if (excess == 0) return Reason::tolerance;
    if (excess <= 1) return Reason::rounding_floor;
    idle_ = excess < least_excess_ || excess > near_floor ? 0 : idle_ + 1;
    least_excess_ = excess > near_floor ? excess : std::min(least_excess_, excess);
    if (idle_ >= patience) return Reason::stagnation;
    if (report_.iterations >= control_.max_iterations) return Reason::max_iterations;
    return std::nullopt;
  }

  Index wanted_;
  Control control_;
  SolveReport report_;
  std::vector<Index> active_;
  double least_excess_ = HUGE_VAL;
  int idle_ = 0;  // iterations since it fell
};

}  // namespace seam::detail
