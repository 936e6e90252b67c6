#pragma once

#include <seam/core/error.hpp>
#include <utility>

namespace seam::detail {

/// Marks this thread, for as long as it lives, as running code that the ranks do not call in step:
/// a coefficient is called once for each of a rank's own points, and a partitioner on one rank.
class CallbackScope {
 public:
  CallbackScope() : was_inside_(std::exchange(inside(), true)) {}
  CallbackScope(const CallbackScope&) = delete;
  CallbackScope(CallbackScope&&) = delete;
  CallbackScope& operator=(const CallbackScope&) = delete;
  CallbackScope& operator=(CallbackScope&&) = delete;
  ~CallbackScope() { inside() = was_inside_; }

  /// Whatever involves other ranks calls this first, before it has sent anything.
  static void refuse_collective() {
    if (!inside()) return;
    fail(
        "a collective call, such as evaluate() or integral(), was made from inside a coefficient "
        "or another callback, which the ranks do not run in step; compute the values beforehand, "
        "and let the callback look them up");
  }

 private:
  static bool& inside() {
    thread_local bool flag = false;
    return flag;
  }

  bool was_inside_;
};

}  // namespace seam::detail
