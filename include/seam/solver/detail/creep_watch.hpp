#pragma once

namespace seam::detail {

/// Tells when active set steps *creep*. A held unknown is released only if it is pulled, and only
/// those at the edge of a contact zone are. So a zone that is too large loses one layer a step, and
/// the defect falls in proportion to the layers that are left.
class CreepWatch {
 public:
  /// For a start that knows nothing of the solution, and for one near it. A Barrier costs about
  /// ten steps.
  static constexpr int cold = 2;
  static constexpr int warm = 10;

  /// `patience` is the number of slow steps to put up with.
  explicit CreepWatch(int patience) : patience_(patience) {}

  /// Takes the factor by which a step has changed the defect, and whether it released a bound.
  void observe(double factor, bool has_released) {
    constexpr double slow = 0.4;
    constexpr double crawling = 1 - (1.0 / 12);  // which leaves twelve layers or more
    slow_steps_ += has_released && factor > slow ? 1 : 0;
    crawls_ = has_released && factor > crawling ? crawls_ + 1 : 0;
  }

  /// One crawling step says little, since it may only have gathered the defect at the edge.
  [[nodiscard]] bool creeps() const { return slow_steps_ >= patience_ || crawls_ >= 2; }

 private:
  int patience_;
  int slow_steps_ = 0;
  int crawls_ = 0;  // in a row
};

}  // namespace seam::detail
