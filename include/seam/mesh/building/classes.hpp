#pragma once

#include <array>
#include <seam/comm/detail/mailbox.hpp>
#include <seam/graph/detail/graph.hpp>
#include <seam/mesh/building/number_table.hpp>

namespace seam::detail {

/// The classes into which some pairs join numbers. Every rank knows them all, so the pairs must be
/// few beside the mesh.
class NumberClasses {
 public:
  /// Collective. Each rank brings some of the pairs.
  template <OnUse Use = void>
  NumberClasses(const Communicator& comm, Buffer<std::array<GlobalIndex, 2>> pairs) {
    sort_unique(pairs);
    pairs = gather_everywhere<std::array<GlobalIndex, 2>>(comm, pairs);
    has_pairs_ = !pairs.empty();
    Buffer<GlobalIndex> numbers;
    for (const auto& pair : pairs) {
      if (pair[0] != pair[1]) numbers.append(pair.begin(), pair.end());
    }
    sort_unique(numbers);
    for (const GlobalIndex number : numbers) members_.add(number);
    lowest_ = connected_components(members_.size(), [&](const auto& join) {
      for (const auto& [a, b] : pairs) {
        if (a != b) join(members_.find(a), members_.find(b));
      }
    });
  }

  [[nodiscard]] bool has_pairs() const { return has_pairs_; }

  /// The lowest number of a number's class, or `alone` if that has no other.
  [[nodiscard]] GlobalIndex lowest(GlobalIndex number, GlobalIndex alone) const {
    const Index member = members_.find(number);
    return member < 0 ? alone : members_[lowest_[member]];
  }

 private:
  NumberTable members_;
  Buffer<Index> lowest_;
  bool has_pairs_ = false;
};

}  // namespace seam::detail
