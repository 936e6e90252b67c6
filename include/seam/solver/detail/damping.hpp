#pragma once

#include <algorithm>
#include <array>
#include <optional>

namespace seam::detail {

/// Says which steps of the heat equation are damped. Crank-Nicolson multiplies the fastest modes by
/// nearly −1, so whatever excites them rings on: rough initial data, or a jump in the loads,
/// boundary values or coefficients. A fixed number of damped steps after each keeps the second
/// order (Rannacher's start).
class Damping {
 public:
  explicit Damping(int steps) : steps_(steps), left_(steps) {}

  [[nodiscard]] bool is_enabled() const { return steps_ > 0; }

  /// Takes the size of the change in the data over the coming step, and the size below which that
  /// is rounding. Returns whether the step is to be damped.
  bool next_step(double change, double noise) {
    // Smooth data change by at most 5 times the median of the three steps before, beside an
    // extremum. The median overlooks one earlier jump, such as the start of a pulse.
    constexpr double sudden = 6;
    auto [last, second, third] = changes_.value_or(std::array{change, change, change});
    const double median = std::clamp(third, std::min(last, second), std::max(last, second));
    if (change > std::max(noise, sudden * median)) left_ = steps_;
    changes_ = {change, last, second};
    const bool damps = left_ > 0;
    left_ -= damps ? 1 : 0;
    return damps;
  }

 private:
  int steps_;
  int left_;
  std::optional<std::array<double, 3>> changes_;  // of the last three steps
};

}  // namespace seam::detail
