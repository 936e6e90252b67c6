#pragma once

#include <seam/core/detail/buffer.hpp>

namespace seam::detail {

/// Counts global numbers from 0, in the order in which they are first added.
class NumberTable {
 public:
  NumberTable() = default;

  /// For numbers below `bound`, of which about `uses` will be added or sought. If those are not
  /// much fewer, every possible number has its own slot; otherwise the slots are a hash table.
  NumberTable(GlobalIndex bound, std::size_t uses)
      : is_direct_(static_cast<std::size_t>(bound) <= 2 * uses),
        slots_(is_direct_ ? bound : least_slots, -1) {
    if (is_direct_) numbers_.reserve(bound);
  }

  Index add(GlobalIndex number) {
    Index& slot = slots_[slot_of(number)];
    if (slot >= 0) return slot;
    const Index index = slot = length(numbers_);
    numbers_.push_back(number);
    if (!is_direct_ && 2 * numbers_.size() > slots_.size()) grow();
    return index;
  }

  /// A number's index, or -1.
  [[nodiscard]] Index find(GlobalIndex number) const { return slots_[slot_of(number)]; }

  [[nodiscard]] Index size() const { return length(numbers_); }
  [[nodiscard]] const Buffer<GlobalIndex>& numbers() const { return numbers_; }
  GlobalIndex operator[](Index index) const { return numbers_[index]; }

 private:
  static constexpr std::size_t least_slots = 16;  // their count stays a power of two

  [[nodiscard]] std::size_t slot_of(GlobalIndex number) const {
    if (is_direct_) return number;
    const std::size_t mask = slots_.size() - 1;
    std::size_t slot = scramble(number) & mask;
    while (slots_[slot] >= 0 && numbers_[slots_[slot]] != number) slot = (slot + 1) & mask;
    return slot;
  }

  [[gnu::noinline]] void grow() {
    slots_.assign(2 * slots_.size(), -1);
    for (Index index = 0; index < size(); ++index) slots_[slot_of(numbers_[index])] = index;
  }

  bool is_direct_ = false;
  Buffer<Index> slots_ = Buffer<Index>(least_slots, -1);
  Buffer<GlobalIndex> numbers_;
};

}  // namespace seam::detail
