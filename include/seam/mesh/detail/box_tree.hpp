// A search among many boxes along the axes.
#pragma once

#include <algorithm>
#include <cmath>
#include <seam/mesh/detail/bounds.hpp>
#include <seam/mesh/geometry.hpp>
#include <vector>

namespace seam::detail {

/// Numbered boxes, halved again and again along the longest side of the box around them.
template <int D>
class BoxTree {
 public:
  struct Item {
    Bounds<D> box;
    Index number = 0;
  };

  explicit BoxTree(Buffer<Item> items) : items_(std::move(items)) { build(0, items_); }

  /// Calls visit(number) for each item that meets the box.
  template <std::invocable<Index> Visit>
  void search(const Bounds<D>& box, const Visit& visit) const {
    search(0, items_, box, visit);
  }

 private:
  /// Trying this many items is faster than halving them again.
  static constexpr std::size_t leaf_size = 8;

  void build(std::size_t node, std::span<Item> items) {
    Bounds<D> all;
    for (const Item& item : items) {
      all.add(item.box.low);
      all.add(item.box.high);
    }
    nodes_.resize(std::max(nodes_.size(), node + 1));
    nodes_[node] = all;
    if (items.size() <= leaf_size) return;
    const Point<D> sides = difference(all.high, all.low);
    int longest = 0;
    for (int axis = 1; axis < D; ++axis) longest = sides[axis] > sides[longest] ? axis : longest;
    const auto lower = items.first(items.size() / 2);
    std::nth_element(items.begin(), lower.end(), items.end(), [&](const Item& a, const Item& b) {
      return a.box.low[longest] < b.box.low[longest];
    });
    build((2 * node) + 1, lower);
    build((2 * node) + 2, items.subspan(lower.size()));
  }

  template <std::invocable<Index> Visit>
  void search(std::size_t node, std::span<const Item> items, const Bounds<D>& box,
              const Visit& visit) const {
    if (!nodes_[node].meets(box)) return;
    if (items.size() > leaf_size) {
      search((2 * node) + 1, items.first(items.size() / 2), box, visit);
      search((2 * node) + 2, items.subspan(items.size() / 2), box, visit);
      return;
    }
    for (const Item& item : items) {
      if (item.box.meets(box)) visit(item.number);
    }
  }

  Buffer<Item> items_;
  Buffer<Bounds<D>> nodes_;  // node n has the halves 2n + 1 and 2n + 2
};

}  // namespace seam::detail
