// Finds the neighbours of a rank's cells among themselves. A *place* is cell * (D + 1) + k, and
// stands for the facet opposite corner k.
//
// Equal facets have the same lowest vertex. That is the cell's lowest vertex for all but one of its
// facets, and its second lowest for that one. So the cells are listed at these two vertices, and
// the few facets at a vertex meet in a table that stays in the cache.
#pragma once

#include <algorithm>
#include <bit>
#include <numeric>
#include <seam/mesh/building/cell_share.hpp>

namespace seam::detail {

/// A cell's corners by rising vertex. Each is one word, so that they are sorted without a branch.
template <int D>
class RisingCorners {
 public:
  [[gnu::always_inline]] RisingCorners(const Index* corners, Index cell) {
    for (int k = 0; k <= D; ++k) {
      const auto place = (static_cast<std::uint64_t>(cell) * (D + 1)) + k;
      words_[k] = (static_cast<std::uint64_t>(corners[place]) << half) | place;
    }
    // A sorting network for four, without the exchanges that fewer do not have.
    order<0, 1>();
    order<2, 3>();
    order<0, 2>();
    order<1, 3>();
    order<1, 2>();
  }

  [[nodiscard]] Index vertex(int k) const { return static_cast<Index>(words_[k] >> half); }
  [[nodiscard]] Index place(int k) const { return static_cast<Index>(words_[k]); }

  /// The two highest vertices of the facet opposite the k-th, or the one that it has, in one word.
  [[nodiscard]] std::uint64_t highest_without(int k) const {
    const auto of_facet = [&](int i) { return words_[i < k ? i : i + 1] >> half; };
    return (of_facet(D / 2) << half) | of_facet(D - 1);
  }

 private:
  static constexpr unsigned half = 32;

  template <int A, int B>
  void order() {
    if constexpr (B <= D) {
      const std::uint64_t swap = (words_[A] ^ words_[B]) & -std::uint64_t{words_[B] < words_[A]};
      words_[A] ^= swap;
      words_[B] ^= swap;
    }
  }

  std::array<std::uint64_t, D + 1> words_{};
};

/// List 2v has the cells whose lowest vertex is v, and list 2v + 1 those whose second lowest is.
template <int D>
Lists cells_at_lowest_vertices(const CellShare& share) {
  const auto for_entries = [&](const auto& visit) {
    for (Index cell = 0, cells = share.size(); cell < cells; ++cell) {
      const RisingCorners<D> rising(share.corners.data(), cell);
      visit(std::size_t{2} * rising.vertex(0), cell);
      visit((std::size_t{2} * rising.vertex(1)) + 1, cell);
    }
  };
  Lists lists{Buffer<Index>(narrow((std::size_t{2} * share.vertices.size()) + 2), 0),
              Buffer<Index>(std::size_t{2} * share.size())};
  for_entries([&](std::size_t list, Index /*cell*/) { ++lists.starts[list + 2]; });
  std::partial_sum(lists.starts.begin(), lists.starts.end(), lists.starts.begin());
  for_entries([&](std::size_t list, Index cell) { lists.items[lists.starts[list + 1]++] = cell; });
  lists.starts.pop_back();
  return lists;
}

/// A hash table of the facets whose lowest vertex is one and the same.
template <int D>
class FacetsAtVertex {
 public:
  explicit FacetsAtVertex(Index* neighbours) : neighbours_(neighbours) {}

  void begin(Index vertex, std::size_t facets) {
    constexpr std::size_t sparseness = 8;  // so that few searches take a second step
    vertex_ = vertex;
    mask_ = std::bit_ceil(sparseness * facets) - 1;
    if (slots_.size() <= mask_) slots_.resize(mask_ + 1, Slot{0, -1, 0, 0, 0});
    has_overlap_ = 0;
  }

  /// Links the cell to the one that had this facet before. Whether there was one is a toss-up, so
  /// no branch depends on it.
  [[gnu::always_inline]] void add(const RisingCorners<D>& cell, int k) {
    const std::uint64_t highest = cell.highest_without(k);
    Slot& slot = find(highest);
    const Index place = cell.place(k);
    const auto is_known = static_cast<Index>(slot.vertex == vertex_);
    const Index other = select_by(is_known, slot.place, place);
    has_overlap_ |= is_known & (slot.is_full | static_cast<Index>(slot.opposite == cell.vertex(k)));
    slot = {highest, vertex_, place, cell.vertex(k), is_known};
    neighbours_[other] = cell_of(place);
    neighbours_[place] = select_by(is_known, cell_of(other), -1);
  }

  /// Whether a facet has had three cells, or one cell twice.
  [[nodiscard]] bool has_overlap() const { return has_overlap_ != 0; }

 private:
  struct Slot {
    std::uint64_t highest;
    Index vertex;  // for which it was filled last, which spares clearing it
    Index place, opposite, is_full;
  };

  static Index cell_of(Index place) {
    return static_cast<Index>(static_cast<unsigned>(place) / (D + 1));
  }

  Slot& find(std::uint64_t highest) {
    constexpr std::uint64_t golden = 0x9e3779b97f4a7c15U;
    std::size_t at = ((highest * golden) >> 32U) & mask_;
    // The slot is this vertex's and another facet's. As two tests, the first would be a toss-up.
    while (static_cast<unsigned>(slots_[at].vertex ^ vertex_) <
           static_cast<unsigned>(slots_[at].highest != highest))
      at = (at + 1) & mask_;
    return slots_[at];
  }

  Index* neighbours_;
  Buffer<Slot> slots_;
  std::size_t mask_ = 0;
  Index vertex_ = -1;
  Index has_overlap_ = 0;
};

/// For each place, the cell beyond it, or -1. Where cells overlap, all the facets at that vertex
/// give -1, and so are looked at again with those that other ranks may share.
template <int D>
Buffer<Index> local_neighbours(const CellShare& share) {
  const Lists cells = cells_at_lowest_vertices<D>(share);
  const Index* const corners = share.corners.data();
  Buffer<Index> neighbours(length(share.corners));
  for_ranges("seam::facets", share.vertices.size(), entry_grain, [&](Index begin, Index end) {
    FacetsAtVertex<D> table(neighbours.data());
    for (Index v = begin; v < end; ++v) {
      const auto as_lowest = cells[2 * v];
      const auto as_second = cells[(2 * v) + 1];
      table.begin(v, (D * as_lowest.size()) + as_second.size());
      for (const Index cell : as_lowest) {
        const RisingCorners<D> rising(corners, cell);
        table.add(rising, 1);
        if constexpr (D >= 2) table.add(rising, 2);
        if constexpr (D >= 3) table.add(rising, 3);
      }
      for (const Index cell : as_second) table.add(RisingCorners<D>(corners, cell), 0);
      if (!table.has_overlap()) continue;
      for (const Index cell : as_lowest) {
        for (int k = 1; k <= D; ++k) neighbours[RisingCorners<D>(corners, cell).place(k)] = -1;
      }
      for (const Index cell : as_second) neighbours[RisingCorners<D>(corners, cell).place(0)] = -1;
    }
  });
  return neighbours;
}

}  // namespace seam::detail
