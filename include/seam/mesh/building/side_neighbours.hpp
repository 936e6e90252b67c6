// Finds the neighbours of a rank's cells of any kind. Simplices have a quicker way, in
// neighbours.hpp.
#pragma once

#include <seam/mesh/building/facet_meeting.hpp>

namespace seam::detail {

/// For each of `degree` sides of each cell, the cell beyond it, or -1. Where cells overlap it is -1
/// too, so that those facets are looked at again with the ones that other ranks may share.
template <OnUse Use = void>
Buffer<Index> side_neighbours(const CellShare& share, Index degree) {
  Buffer<Index> neighbours(narrow(std::size_t{1} * share.size() * degree), -1);
  const auto name = [&](Index place) {
    const CellTable& table = share.table(place / degree);
    if (place % degree >= table.facet_count) return no_facet;
    return facet_name(share.corners_of(place / degree), table.facets[place % degree].corners,
                      [](Index v) { return v; });
  };
  for (Index place = 0; place < length(neighbours); ++place)
    neighbours[place] = narrow(name(place)[0]);
  const Lists at_lowest = group_by(length(neighbours), share.vertices.size(),
                                   [&](Index place) { return neighbours[place]; });
  for_ranges("seam::facets", share.vertices.size(), entry_grain, [&](Index begin, Index end) {
    Buffer<std::pair<FacetName, Index>> named;
    for (Index v = begin; v < end; ++v) {
      named.clear();
      for (const Index place : at_lowest[v]) {
        named.emplace_back(name(place), place);
        neighbours[place] = -1;
      }
      sort_by(named, [](const auto& entry) { return entry.first; });
      for (std::size_t first = 0, last = 0; first < named.size(); first = last) {
        while (last < named.size() && named[last].first == named[first].first) ++last;
        if (last - first != 2) continue;
        const Index one = named[first].second;
        const Index other = named[first + 1].second;
        if (share.opposite(one / degree, one % degree) ==
            share.opposite(other / degree, other % degree))
          continue;
        neighbours[one] = other / degree;
        neighbours[other] = one / degree;
      }
    }
  });
  return neighbours;
}

}  // namespace seam::detail
