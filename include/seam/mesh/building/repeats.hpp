// Gmsh's format 2 lists a cell once for each group that it is in.
#pragma once

#include <array>
#include <seam/mesh/building/cell_share.hpp>
#include <seam/mesh/building/labels.hpp>
#include <seam/mesh/building/spread_sort.hpp>

namespace seam::detail {

/// A hash that does not depend on the order of a cell's corners.
inline GlobalIndex cell_hash(const CellShare& share, Index cell) {
  std::uint64_t hash = 0;
  for (const Index v : share.corners_of(cell)) hash += scramble(scramble(share.vertices[v]));
  return static_cast<GlobalIndex>(hash >> 1U);
}

/// Collective. Whether two cells may be equal. It sends only their hashes.
template <OnUse Use = void>
bool has_equal_hashes(const Communicator& comm, ItemRoutes& routes, Buffer<GlobalIndex>& hashes) {
  routes.carry(hashes);
  const auto order = order_of_keys(hashes, hashes);
  bool found = false;
  for (std::size_t k = 1; k < order.size(); ++k)
    found = found || hashes[order[k]] == hashes[order[k - 1]];
  return any_rank(comm, found);
}

/// Collective. Keeps the first of each set of equal cells, with the groups of all, and closes the
/// gaps in the cells' numbers. Returns MeshSource::repeats, on rank 0.
template <OnUse Use = void>
Buffer<std::array<GlobalIndex, 2>> merge_repeats(const Communicator& comm, CellShare& share,
                                                 GroupTable& groups) {
  Buffer<GlobalIndex> hashes(share.size());
  Buffer<Index> ranks(share.size());
  for (Index cell = 0; cell < share.size(); ++cell) {
    hashes[cell] = cell_hash(share, cell);
    ranks[cell] = static_cast<Index>(hashes[cell] % comm.size());
  }
  ItemRoutes routes(comm, ranks);
  if (!has_equal_hashes(comm, routes, hashes)) return {};
  move_cells(routes, share);

  const auto are_equal = [&](Index a, Index b) {
    return std::ranges::is_permutation(share.corners_of(a), share.corners_of(b));
  };
  LabelMaker maker(groups);
  Buffer<Index> kept;
  Buffer<std::array<GlobalIndex, 2>> repeats;
  for (const Index cell : order_of_keys(hashes, share.numbers)) {
    Index first = -1;
    for (Index k = length(kept) - 1; k >= 0 && hashes[kept[k]] == hashes[cell]; --k) {
      if (are_equal(kept[k], cell)) first = kept[k];
    }
    if (first < 0) {
      kept.push_back(cell);
      continue;
    }
    repeats.push_back({share.numbers[cell], share.numbers[first]});
    const auto its_groups = groups.labels[share.labels[cell]];  // a copy, since the table grows
    for (const Index group : its_groups)
      share.labels[first] = maker.with(share.labels[first], group);
  }
  select_cells(share, kept);
  agree_on_labels(comm, groups, share.labels);
  share.numbers = DenseNumbers(comm, share.numbers).places;
  repeats = gather_on_first(comm, repeats);
  sort_rising(repeats);
  return repeats;
}

}  // namespace seam::detail
