#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <new>
#include <numeric>
#include <ranges>
#include <seam/core/detail/pages.hpp>
#include <seam/core/types.hpp>
#include <span>
#include <vector>

namespace seam::detail {

template <class T>
struct BufferAllocator {
  using value_type = T;

  BufferAllocator() = default;
  template <class U>
  explicit BufferAllocator(const BufferAllocator<U>& /*other*/) {}

  T* allocate(std::size_t count) { return static_cast<T*>(allocate_bytes(count * sizeof(T))); }
  void deallocate(T* data, std::size_t count) { free_bytes(data, count * sizeof(T)); }

  template <class U>
  void construct(U* place) {
    ::new (static_cast<void*>(place)) U;
  }
  bool operator==(const BufferAllocator&) const = default;
};

/// A host vector whose new entries are left uninitialised unless a value is given.
template <class T>
using Buffer = std::vector<T, BufferAllocator<T>>;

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

template <std::ranges::random_access_range List>
void sort_unique(List& list) {
  std::sort(list.begin(), list.end());
  list.erase(std::unique(list.begin(), list.end()), list.end());
}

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
