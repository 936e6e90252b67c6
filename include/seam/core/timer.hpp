#pragma once

#include <chrono>
#include <utility>

namespace seam {

/// Measures wall-clock time on this rank.
class Timer {
 public:
  /// Seconds since construction or the last lap.
  [[nodiscard]] double seconds() const { return Seconds(Clock::now() - start_).count(); }

  /// Returns seconds() and starts again.
  double lap() {
    const auto now = Clock::now();
    return Seconds(now - std::exchange(start_, now)).count();
  }

 private:
  using Clock = std::chrono::steady_clock;
  using Seconds = std::chrono::duration<double>;
  Clock::time_point start_ = Clock::now();
};

}  // namespace seam
