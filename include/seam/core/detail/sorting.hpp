#pragma once

// A merge sort. std::sort instantiates some twenty functions for each order that it is asked for,
// and seam sorts in so many that users would wait seconds for them.

#include <concepts>
#include <cstddef>
#include <functional>
#include <seam/core/detail/buffer.hpp>
#include <type_traits>

namespace seam::detail {

template <class List>
concept Contiguous = requires(List& list) { list.data() + list.size(); };

template <class Less, class T>
concept Compares = requires(const Less& less, const T& item) { less(item, item); };

/// `room` holds half of the items.
template <Relocatable T, Compares<T> Less>
[[gnu::noinline]] void merge_sort(T* first, T* last, T* room, const Less& less) {
  constexpr std::ptrdiff_t few = 12;  // which insertion sorts faster
  if (last - first <= few) {
    for (T* next = first; next != last; ++next) {
      const T item = *next;
      T* at = next;
      for (; at != first && less(item, at[-1]); --at) *at = at[-1];
      *at = item;
    }
    return;
  }
  T* right = first + ((last - first) / 2);
  merge_sort(first, right, room, less);
  merge_sort(right, last, room, less);
  if (!less(*right, right[-1])) return;
  T* left_end = room;
  for (const T* at = first; at != right; ++at) *left_end++ = *at;
  for (const T* left = room; left != left_end; ++first)
    *first = right != last && less(*right, *left) ? *right++ : *left++;
}

/// Sorts so that less(a, b) puts a first. Equal items keep their order.
template <Contiguous List, std::copy_constructible Less>
void sort_with(List&& list, const Less& less) {
  constexpr std::size_t on_stack = 32;  // a matrix row is sorted without an allocation
  using Item = std::remove_reference_t<decltype(*list.data())>;
  Item small[on_stack];  // NOLINT(*-avoid-c-arrays): one template fewer for each type
  Buffer<Item> large;
  if (list.size() / 2 > on_stack) large.reserve(list.size() / 2);
  merge_sort(list.data(), list.data() + list.size(),
             large.capacity() > 0 ? large.data() : &small[0], less);
}

/// By rising key(item).
template <Contiguous List, std::copy_constructible Key>
void sort_by(List&& list, const Key& key) {
  sort_with(list, [&](const auto& a, const auto& b) { return key(a) < key(b); });
}

template <Contiguous List>
void sort_rising(List&& list) {
  sort_with(list, std::less<>{});
}

/// Also removes repeats.
template <Contiguous List>
void sort_unique(List& list) {
  sort_rising(list);
  std::size_t kept = 0;
  for (const auto& item : list) {
    if (kept == 0 || list[kept - 1] < item) list[kept++] = item;
  }
  list.resize(kept);
}

}  // namespace seam::detail
