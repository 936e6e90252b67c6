// The groups of points and of edges, which every rank knows in full.
#pragma once

#include <seam/mesh/building/cell_share.hpp>
#include <seam/mesh/building/node_order.hpp>
#include <seam/mesh/building/point_homes.hpp>
#include <seam/mesh/detail/spread_cells.hpp>

namespace seam::detail {

/// A group, and the numbers of an edge's ends in rising order, or of a point twice.
using NumberedMark = std::array<GlobalIndex, 3>;

// What is found of a mark that has no bulge.
inline constexpr GlobalIndex straight_mark = -1;
inline constexpr GlobalIndex stray_mark = -2;  // it is no edge or vertex of any cell

/// The cells' vertices and edges whose ends are all flagged: the numbers of the ends, and then that
/// of the bulge or `straight_mark`.
template <OnUse Use = void>
Buffer<std::array<GlobalIndex, 3>> flagged_edges(const CellShare& share,
                                                 const Buffer<char>& is_end) {
  Buffer<std::array<GlobalIndex, 3>> edges;
  for (Index cell = 0; cell < share.size(); ++cell) {
    const auto corners = share.corners_of(cell);
    if (std::ranges::none_of(corners, [&](Index v) { return is_end[v] != 0; })) continue;
    const CellTable& table = share.table(cell);
    const bool is_curved = share.is_curved && share.first_bulges[cell] >= 0;
    for (int node = 0; node < table.corner_count + edge_count(table); ++node) {
      const EntityMask entity = table.nodes[node].corners;
      const Index a = corners[std::countr_zero(entity)];
      const Index b = corners[std::bit_width(entity) - 1];
      if (is_end[a] == 0 || is_end[b] == 0) continue;
      edges.push_back({std::min(share.vertices[a], share.vertices[b]),
                       std::max(share.vertices[a], share.vertices[b]),
                       is_curved && a != b ? share.first_bulges[cell] + node - table.corner_count
                                           : straight_mark});
    }
  }
  sort_unique(edges);
  return edges;
}

/// Collective. For each mark, the number of its bulge, or one of the two constants.
template <OnUse Use = void>
std::vector<GlobalIndex> find_marks(const Communicator& comm, const CellShare& share,
                                    const Buffer<NumberedMark>& marks) {
  Buffer<char> is_end(share.vertices.size(), 0);
  for (const auto& [group, from, to] : marks) {
    for (const Index v : {share.vertices.find(from), share.vertices.find(to)}) {
      if (v >= 0) is_end[v] = 1;
    }
  }
  const auto edges = flagged_edges(share, is_end);
  std::vector<GlobalIndex> found;
  for (const auto& [group, from, to] : marks) {
    const auto* const at = std::ranges::lower_bound(edges, std::array{from, to, stray_mark});
    found.push_back(at != edges.end() && (*at)[0] == from && (*at)[1] == to ? (*at)[2]
                                                                            : stray_mark);
  }
  combine_over(comm, found, MPI_MAX);
  return found;
}

/// Collective. The marks of all ranks' members, each once.
template <int D, int N>
Buffer<Mark> gather_marks(const PointHomes<D>& homes, const PointHomes<D>& bulges,
                          const CellShare& share, const Buffer<GroupMember<N>>& members) {
  Buffer<NumberedMark> numbered;
  for (const auto& [ends, group] : members)
    numbered.push_back({group, std::min(ends[0], ends[N - 1]), std::max(ends[0], ends[N - 1])});
  numbered = gather_everywhere<NumberedMark>(homes.comm, numbered);
  if (numbered.empty()) return {};
  sort_unique(numbered);
  const auto found = find_marks(homes.comm, share, numbered);
  Buffer<GlobalIndex> numbers;
  for (const NumberedMark& mark : numbered) numbers.append(mark.begin() + 1, mark.end());
  const auto points = homes.fetch(numbers);
  numbers.clear();
  std::ranges::copy_if(found, std::back_inserter(numbers), [](GlobalIndex k) { return k >= 0; });
  const auto fetched = bulges.fetch(numbers);
  const Point<D>* bulge = fetched.begin();
  Buffer<Mark> marks;
  for (std::size_t k = 0; k < numbered.size(); ++k) {
    const auto& [group, from, to] = numbered[k];
    Mark mark{narrow(group), found[k] != stray_mark && (N == 1 || from != to), {}};
    for (const std::size_t end : {0, 1})
      std::copy_n(&points[(2 * k) + end][0], D, mark.ends[end].begin());
    if (found[k] >= 0) std::ranges::copy((bulge++)->span(), mark.bulge.begin());
    marks.push_back(mark);
  }
  return marks;
}

}  // namespace seam::detail
