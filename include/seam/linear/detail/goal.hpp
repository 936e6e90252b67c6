#pragma once

// What "converged" means, for every method.

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>
#include <seam/linear/detail/row_scales.hpp>
#include <seam/linear/report.hpp>

namespace seam::detail {

inline void validate(const Control& control) {
  if (!(control.tolerance >= 0) || !std::isfinite(control.tolerance)) {
    fail("the tolerance must be a finite number that is not negative, not ", control.tolerance);
  }
  if (control.max_iterations < 0)
    fail("max_iterations must not be negative, not ", control.max_iterations);
}

/// In each view, a residual must be within the tolerance of the right-hand side, or down at the
/// floor that rounding leaves.
struct Goal {
  double tolerance = 0;
  Norms reference{1, 1, 1};  // of the right-hand side; positive
  Norms floor{};
  double ceiling = HUGE_VAL;  // on the reference in the view by hold; see RowScales::ceiling()

  [[nodiscard]] bool is_capped() const { return ceiling < reference[hold_view]; }

  /// The norm that meets a tolerance in a view.
  [[nodiscard]] double wanted(int view, double within) const {
    return within * (view == hold_view && is_capped() ? ceiling : reference[view]);
  }

  /// Whether a floor is to be believed. One near the right-hand side means that the solution has
  /// blown up, not that it is exact.
  [[nodiscard]] bool has_floor(int view) const { return floor[view] < reference[view] / 10; }

  /// The largest norms that are accepted.
  [[nodiscard]] Norms limits() const {
    Norms limits{};
    for (int k = 0; k < view_count; ++k) {
      limits[k] = std::max(
          {wanted(k, tolerance), has_floor(k) ? floor[k] : 0, std::numeric_limits<double>::min()});
    }
    return limits;
  }

  /// How many times its limit the worst view is.
  [[nodiscard]] double excess(const Norms& residual) const {
    return worst_ratio(residual, limits());
  }

  /// The relative residual of the worst view.
  [[nodiscard]] double relative(const Norms& residual) const {
    return worst_ratio(residual, reference);
  }

  /// Why a solve with this residual has converged, if it has.
  [[nodiscard]] std::optional<Reason> verdict(const Norms& residual) const {
    if (relative(residual) <= tolerance && !(residual[hold_view] / ceiling > tolerance))
      return Reason::tolerance;
    if (excess(residual) <= 1) return Reason::rounding_floor;
    return std::nullopt;
  }

  void record(const Norms& residual, SolveReport& report) const {
    report.relative_residual = residual[plain_view] / reference[plain_view];
    report.scaled_residual = relative(residual);
  }

  /// NaN if any ratio is.
  static double worst_ratio(const Norms& above, const Norms& below) {
    double worst = 0;
    for (int k = 0; k < view_count; ++k) {
      const double ratio = above[k] / below[k];
      worst = ratio > worst || std::isnan(ratio) ? ratio : worst;
    }
    return worst;
  }
};

/// A high floor can hide a real error. It is put to the test, as in iterative refinement: a *probe*
/// solves for the residual that is left, and what it adds to the solution is a sample of the
/// solution's error.
class FloorProbe {
 public:
  /// A probe lowers the residual by this much. That uncovers an error in the level of a region of
  /// up to 10⁸ unknowns, which is one part in 10⁴ of their noise.
  static constexpr double reduction = 1e-4;

  explicit FloorProbe(double epsilon = std::numeric_limits<double>::epsilon())
      : harmless_floor_(100 * std::sqrt(epsilon)), harmless_change_(std::pow(epsilon, 0.3)) {}

  /// Whether a solve that has reached the goal's floor with this residual must be probed.
  [[nodiscard]] bool is_due(const Goal& goal, const Norms& residual, bool rows_are_even) const {
    const double harmless = std::max(harmless_floor_, rows_are_even ? high_floor : 0);
    const bool is_high = goal.is_capped() || goal.relative(residual) > harmless;
    return is_high && !(last_change_ <= harmless_change_);
  }

  /// Takes the relative change that a probe has made. False if the changes have stopped shrinking
  /// while they are still large: rounding then leaves the solution undetermined.
  bool observe(double change) {
    return change <= std::max(harmless_change_, std::exchange(last_change_, change) / 2);
  }

 private:
  double harmless_floor_;   // 1.5e-6 in double
  double harmless_change_;  // 2e-5 in double
  double last_change_ = std::numeric_limits<double>::max();
};

}  // namespace seam::detail
