#pragma once

#include <algorithm>
#include <array>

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
    // Smooth data change at most 3 times as much as in the two steps before, beside an extremum.
    constexpr double sudden = 4;
    if (change > std::max(noise, sudden * std::ranges::max(changes_))) left_ = steps_;
    changes_ = {change, changes_[0]};
    const bool damps = left_ > 0;
    left_ -= damps ? 1 : 0;
    return damps;
  }

 private:
  int steps_;
  int left_;
  std::array<double, 2> changes_{};  // of the last two steps
};

}  // namespace seam::detail
