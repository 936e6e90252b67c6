#pragma once

#include <algorithm>
#include <seam/core/detail/buffer.hpp>
#include <span>

namespace seam::detail {

/// `one` if the flag is 1, and `other` if it is 0. A compiler may make a branch of `?:`, which is
/// slow where the choice is a toss-up.
inline Index select_by(Index flag, Index one, Index other) {
  return other ^ (-flag & (one ^ other));
}

/// The room that index_as_met() needs beyond the items that it keeps.
inline constexpr std::size_t met_at_once = 4096;

/// Gives each item its index in `indices`, where a negative one is replaced by the next that is
/// free, and its item is then added to `firsts`. `out` may be the items.
template <std::integral T>
// NOLINTNEXTLINE(readability-non-const-parameter): it misses the write at a dependent index
void index_as_met(std::span<const T> items, Index* indices, Buffer<T>& firsts, Index* out) {
  for (std::size_t first = 0; first < items.size(); first += met_at_once) {
    const auto some = items.subspan(first, std::min(met_at_once, items.size() - first));
    Index count = length(firsts);
    firsts.resize(narrow(count + some.size()));
    T* const listed = firsts.data();
    for (const T item : some) {
      const auto is_new = static_cast<Index>(indices[item] < 0);
      *out++ = indices[item] = select_by(is_new, count, indices[item]);
      listed[count] = item;
      count += is_new;
    }
    firsts.resize(count);
  }
}

/// Counts global numbers from 0, in the order in which they are first added.
class NumberTable {
 public:
  NumberTable() = default;

  /// For numbers below `bound`, of which about `uses` will be added or sought. If those are not
  /// much fewer, every possible number has its own slot; otherwise the slots are a hash table.
  NumberTable(GlobalIndex bound, std::size_t uses)
      : is_direct_(static_cast<std::size_t>(bound) <= 2 * uses),
        slots_(is_direct_ ? bound : least_slots, -1) {
    if (is_direct_) numbers_.reserve(bound + met_at_once);
  }

  Index add(GlobalIndex number) {
    Index& slot = slots_[slot_of(number)];
    if (slot >= 0) return slot;
    const Index index = slot = length(numbers_);
    numbers_.push_back(number);
    if (!is_direct_ && 2 * numbers_.size() > slots_.size()) grow();
    return index;
  }

  /// Writes add(number) for each of the numbers.
  template <OnUse Use = void>
  void add_all(std::span<const GlobalIndex> numbers, Index* out) {
    if (is_direct_) return index_as_met(numbers, slots_.data(), numbers_, out);
    for (const GlobalIndex number : numbers) *out++ = add(number);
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
