#pragma once

#include <array>
#include <optional>
#include <seam/comm/collective.hpp>

namespace seam::detail {

/// The least of the faults that the ranks find, so that a message does not depend on who found
/// what. A finding is some numbers that order it, and then what its message needs.
class LeastFinding {
 public:
  using Finding = std::array<GlobalIndex, 3>;

  void note(const Finding& finding) {
    if (!found_ || finding < least_) least_ = finding;
    found_ = true;
  }

  /// Collective.
  template <OnUse Use = void>
  [[nodiscard]] std::optional<Finding> of_all_ranks(const Communicator& comm) const {
    if (!any_rank(comm, found_)) return std::nullopt;
    LeastFinding all;
    for (const LeastFinding& one : gather_each(comm, *this)) {
      if (one.found_) all.note(one.least_);
    }
    return all.least_;
  }

 private:
  Finding least_{};
  bool found_ = false;
};

}  // namespace seam::detail
