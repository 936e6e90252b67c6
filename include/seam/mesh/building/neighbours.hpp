// Finds the neighbours of a rank's cells among themselves. A *place* is cell * (D + 1) + k, and
// stands for the facet opposite corner k.
#pragma once

#include <algorithm>
#include <bit>
#include <numeric>
#include <seam/mesh/building/cell_share.hpp>

namespace seam::detail {

/// The vertices of the facet at a place, in rising order.
template <int D>
std::array<Index, D> facet_vertices(const Index* corners, std::uint32_t place) {
  const Index* const cell = corners + (place - (place % (D + 1)));
  std::array<Index, D> v{};
  for (unsigned k = 0; k < D; ++k) v[k] = cell[(place + 1 + k) % (D + 1)];
  for (int pass = 1; pass < D; ++pass) {
    for (int k = 0; k < D - pass; ++k) {
      const Index low = std::min(v[k], v[k + 1]);
      v[k + 1] = std::max(v[k], v[k + 1]);
      v[k] = low;
    }
  }
  return v;
}

/// The places, by the lowest vertex of their facets. That is the cell's lowest for all but the
/// facet opposite it.
template <int D>
Lists places_by_lowest_vertex(const CellShare& share) {
  const auto for_lowest_two = [&](const auto& visit) {
    const Index* corner = share.corners.data();
    for (Index cell = 0, cells = share.size(); cell < cells; ++cell, corner += D + 1) {
      Index lowest = corner[0];
      Index second = std::numeric_limits<Index>::max();
      unsigned at = 0;
      for (unsigned k = 1; k <= D; ++k) {
        second = std::min(second, std::max(lowest, corner[k]));
        at = corner[k] < lowest ? k : at;
        lowest = std::min(lowest, corner[k]);
      }
      visit(cell * (D + 1), at, lowest, second);
    }
  };
  Lists lists{Buffer<Index>(std::size_t{2} + share.vertices.size(), 0),
              Buffer<Index>(length(share.corners))};
  for_lowest_two([&](Index /*first*/, unsigned /*at*/, Index lowest, Index second) {
    lists.starts[lowest + 2] += D;
    ++lists.starts[second + 2];
  });
  std::partial_sum(lists.starts.begin(), lists.starts.end(), lists.starts.begin());
  for_lowest_two([&](Index first, unsigned at, Index lowest, Index second) {
    Index* const out =
        &lists.items[std::exchange(lists.starts[lowest + 1], lists.starts[lowest + 1] + D)];
    for (unsigned k = 0; k < D; ++k) out[k] = first + static_cast<Index>((at + 1 + k) % (D + 1));
    lists.items[lists.starts[second + 1]++] = first + static_cast<Index>(at);
  });
  lists.starts.pop_back();
  return lists;
}

/// For each place, the cell beyond it, or -1. A facet at which cells overlap gives -1 at all its
/// places, and so is looked at again with those that other ranks may share.
template <int D>
Buffer<Index> local_neighbours(const CellShare& share) {
  const Lists at_vertex = places_by_lowest_vertex<D>(share);
  const Index* const corners = share.corners.data();
  Buffer<Index> neighbours(share.corners.size());
  for_ranges("seam::facets", at_vertex.size(), entry_grain, [&](Index begin, Index end) {
    // The facets at one vertex meet in a small hash table of their other vertices.
    struct Slot {
      std::uint64_t others;
      Index vertex;  // for which it was filled last, which spares clearing it
      Index first;
    };
    constexpr std::size_t sparseness = 8;  // so that few searches take a second step
    constexpr std::uint64_t golden = 0x9e3779b97f4a7c15U;
    Buffer<Slot> table;
    Buffer<std::uint64_t> overlaps;
    const auto others_of = [&](Index place) {
      const auto v = facet_vertices<D>(corners, place);
      return (static_cast<std::uint64_t>(v[D / 2]) << 32U) | static_cast<std::uint64_t>(v[D - 1]);
    };
    for (Index vertex = begin; vertex < end; ++vertex) {
      const auto places = at_vertex[vertex];
      const std::size_t mask = std::bit_ceil(sparseness * places.size()) - 1;
      if (table.size() <= mask) table.resize(mask + 1, {0, -1, -1});
      for (const Index place : places) {
        const std::uint64_t others = others_of(place);
        std::size_t at = ((others * golden) >> 32U) & mask;
        while (static_cast<int>(table[at].vertex == vertex) &
               static_cast<int>(table[at].others != others))
          at = (at + 1) & mask;
        // Whether the facet is new is a toss-up, so no branch depends on that.
        const Index is_second = table[at].vertex == vertex ? 1 : 0;
        const Index first = place + (is_second * (table[at].first - place));
        table[at] = {others, vertex, first};
        neighbours[place] = -1;
        if ((is_second & (static_cast<Index>(neighbours[first] >= 0) |
                          static_cast<Index>(corners[first] == corners[place]))) != 0)
          overlaps.push_back(others);
        neighbours[first] = (is_second * ((place / (D + 1)) + 1)) - 1;
        neighbours[place] = (is_second * ((first / (D + 1)) + 1)) - 1;
      }
      if (overlaps.empty()) continue;
      sort_unique(overlaps);
      for (const Index place : places) {
        if (std::binary_search(overlaps.begin(), overlaps.end(), others_of(place)))
          neighbours[place] = -1;
      }
      overlaps.clear();
    }
  });
  return neighbours;
}

}  // namespace seam::detail
