#pragma once

#include <array>
#include <concepts>
#include <seam/mesh/arrays.hpp>
#include <seam/mesh/building/host_numbers.hpp>
#include <vector>

namespace seam {

/// One rank's part of a mesh that a host code has spread over the ranks. Each cell is in exactly
/// one part. A part may be empty, and need not hang together. Cells and groups name points and
/// cells by their places in this part's lists, as in MeshArrays.
template <int D>
  requires Dimension<D>
struct MeshPart {
  std::vector<Point<D>> points{};

  /// The host's number for each point: any integers, in any order and with gaps. Points with equal
  /// numbers are one, and must have exactly the same coordinates. node_data() takes a value for
  /// each distinct number, in rising order.
  std::vector<GlobalIndex> point_numbers{};

  std::vector<std::array<Index, D + 1>> cells{};

  /// The host's number for each cell, all different, or none on any rank. cell_data() takes the
  /// cells by rising number, or else rank by rank in the order of `cells`. With numbers, the mesh
  /// does not depend on how the host has spread the cells.
  std::vector<GlobalIndex> cell_numbers{};

  /// Groups of one kind with the same name and number are one group, which a rank without members
  /// need not list. Several ranks may list the same facet, point or edge. The mesh has its groups
  /// by rising number, and then by name.
  std::vector<typename MeshArrays<D>::CellGroup> cell_groups{};
  std::vector<typename MeshArrays<D>::FacetGroup> facet_groups{};
  std::vector<typename MeshArrays<D>::PointGroup> point_groups{};
  std::vector<typename MeshArrays<D>::EdgeGroup> edge_groups{};

  /// Pairs of points that are one, as in MeshArrays, but by the host's numbers, since a point's
  /// partner may be in another part. Any rank may list any pair.
  std::vector<std::array<GlobalIndex, 2>> periodic{};

  /// As in MeshArrays. They follow `cells`, in the groups and in `cell_numbers`.
  std::vector<std::vector<Index>> other_cells{};
};

namespace detail {

/// Collective.
template <int D>
SpreadCells<D> spread_part(const Communicator& comm, const MeshPart<D>& part) {
  const bool numbers_cells = any_rank(comm, !part.cell_numbers.empty());
  const bool any_other = any_rank(comm, !part.other_cells.empty());
  SpreadCells<D> share{.tag_word = "cell number"};
  collectively(comm, [&] {
    const std::string where = text(" on rank ", comm.rank());
    if (part.point_numbers.size() != part.points.size()) {
      fail("there are ", part.points.size(), " points", where, ", but ", part.point_numbers.size(),
           " point_numbers; each point needs one");
    }
    const std::size_t cells = part.cells.size() + part.other_cells.size();
    if (numbers_cells && part.cell_numbers.size() != cells) {
      fail("there are ", cells, " cells", where, ", but ", part.cell_numbers.size(),
           " cell_numbers; give each cell of each rank one, or none at all");
    }
    ListReader<D>(share, where).read(part);
    if (any_other) share.cell_tags.assign(part.cell_numbers.begin(), part.cell_numbers.end());
  });
  DenseNumbers points(comm, part.point_numbers);
  share.points = distinct_points<D>(comm, points, {part.points.begin(), part.points.end()});
  share.periodic = paired_places(comm, points, part.periodic);
  for (GlobalIndex& v : share.cells) v = points.places[v];
  for (GlobalIndex& v : share.middles) v = points.places[v];
  if (numbers_cells) share.cell_numbers = cell_places(comm, part.cell_numbers);

  const auto places = unite_groups(comm, share.cell_groups.groups);
  for (std::vector<Index>& set : share.cell_groups.labels) {
    for (Index& group : set) group = places[group];
  }
  GroupTable& table = share.facet_groups;
  const auto facet_groups = unite_groups(comm, table.groups);
  place_members(share.facets, facet_groups, points.places);
  place_members(share.quadrilaterals, facet_groups, points.places);
  place_members(share.marked_points, unite_groups(comm, table.points.groups), points.places);
  place_members(share.edges, unite_groups(comm, table.edges.groups), points.places);
  return share;
}

}  // namespace detail

/// Collective. The mesh of all ranks' parts. It is partitioned anew, as the options say, and is
/// checked like one from MeshArrays. The argument must have the type MeshPart<D>: bare braces stand
/// for MeshArrays.
template <int D, template <int> class Part>
  requires std::same_as<Part<D>, MeshPart<D>>
Mesh<D> make_mesh(const Communicator& comm, const Part<D>& part, const MeshOptions& options = {}) {
  if (options.periodic)
    detail::fail("the option periodic is for Gmsh files; list the pairs in the parts");
  return detail::build_mesh(comm, detail::spread_part(comm, part), options);
}

}  // namespace seam
