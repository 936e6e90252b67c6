// The groups of points and of edges, which every rank knows in full.
#pragma once

#include <seam/mesh/building/cell_share.hpp>
#include <seam/mesh/building/point_homes.hpp>
#include <seam/mesh/detail/spread_cells.hpp>

namespace seam::detail {

/// A group, and the numbers of an edge's ends in rising order, or of a point twice.
using NumberedMark = std::array<GlobalIndex, 3>;

/// Collective. 1 for each mark that is an edge or a vertex of some rank's cell, and else 0.
template <OnUse Use = void>
std::vector<int> find_marks(const Communicator& comm, const CellShare& share,
                            const Buffer<NumberedMark>& marks) {
  Buffer<char> is_end(share.vertices.size(), 0);
  for (const auto& [group, from, to] : marks) {
    for (const Index v : {share.vertices.find(from), share.vertices.find(to)}) {
      if (v >= 0) is_end[v] = 1;
    }
  }
  Buffer<std::array<GlobalIndex, 2>> edges;
  for (Index cell = 0; cell < share.size(); ++cell) {
    for (const Index a : share.corners_of(cell)) {
      if (is_end[a] == 0) continue;
      for (const Index b : share.corners_of(cell)) {
        if (is_end[b] != 0) edges.push_back({share.vertices[a], share.vertices[b]});
      }
    }
  }
  sort_unique(edges);
  std::vector<int> found;
  for (const auto& [group, from, to] : marks)
    found.push_back(std::binary_search(edges.begin(), edges.end(), std::array{from, to}) ? 1 : 0);
  combine_over(comm, found, MPI_MAX);
  return found;
}

/// Collective. The marks of all ranks' members, each once.
template <int D, int N>
Buffer<Mark> gather_marks(const PointHomes<D>& homes, const CellShare& share,
                          const Buffer<GroupMember<N>>& members) {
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
  Buffer<Mark> marks;
  for (std::size_t k = 0; k < numbered.size(); ++k) {
    const auto& [group, from, to] = numbered[k];
    Mark mark{narrow(group), found[k] != 0 && (N == 1 || from != to), {}};
    for (const std::size_t end : {0, 1})
      std::copy_n(&points[(2 * k) + end][0], D, mark.ends[end].begin());
    marks.push_back(mark);
  }
  return marks;
}

}  // namespace seam::detail
