#pragma once

#include <concepts>
#include <numeric>
#include <seam/core/detail/buffer.hpp>
#include <span>

namespace seam::detail {

/// Lists of indices, stored end to end.
struct Lists {
  Buffer<Index> starts{0};
  Buffer<Index> items;

  [[nodiscard]] Index size() const { return length(starts) - 1; }
  std::span<const Index> operator[](Index list) const {
    return {items.data() + starts[list], items.data() + starts[list + 1]};
  }

  void end_list() { starts.push_back(length(items)); }
};

/// A counting sort: list k holds, in order, the items whose key is k. Negative keys are left out.
template <std::invocable<Index> Key>
Lists group_by(Index items, Index keys, const Key& key) {
  Lists lists{.starts = Buffer<Index>(std::size_t{2} + keys, 0), .items = {}};
  for (Index i = 0; i < items; ++i) {
    if (const Index k = key(i); k >= 0) ++lists.starts[k + 2];
  }
  std::partial_sum(lists.starts.begin(), lists.starts.end(), lists.starts.begin());
  lists.items.resize(lists.starts.back());
  for (Index i = 0; i < items; ++i) {
    if (const Index k = key(i); k >= 0) lists.items[lists.starts[k + 1]++] = i;
  }
  lists.starts.pop_back();
  return lists;
}

}  // namespace seam::detail
