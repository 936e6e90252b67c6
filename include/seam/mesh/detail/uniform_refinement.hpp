// Uniform refinement. The new vertices are the nodes of degree two, and the children of cell c are
// the cells from c 2^D on.
#pragma once

#include <seam/mesh/detail/curved_refinement.hpp>
#include <seam/mesh/detail/periodic.hpp>
#include <seam/mesh/detail/splittings.hpp>
#include <vector>

namespace seam::detail {

template <int D>
inline constexpr Index child_count = 1U << unsigned{D};

/// A sum whose bits owe nothing to the order of its terms, which the cells on the two sides of a
/// face list differently. It adds in pairs, so that the mean of equal terms is exact.
inline double sum_in_any_order(std::span<double> terms) {
  sort_rising(terms);
  for (std::size_t step = 1; step < terms.size(); step *= 2) {
    for (std::size_t k = 0; k + step < terms.size(); k += 2 * step) terms[k] += terms[k + step];
  }
  return terms.empty() ? 0 : terms[0];
}

/// Puts the new vertices of a mesh of simplices midway between their parents, and returns these.
template <int D>
Buffer<std::array<Index, 2>> place_midpoints(const MeshData<D>& mesh, const Entities<D>& nodes,
                                             const Mirror<Point<D>>& points) {
  const CellTable& table = cell_table(simplex_kind(D));
  constexpr Index each = (D + 1) * (D + 2) / 2;
  Buffer<std::array<Index, 2>> parents(nodes.size());
  for_each_on_host("seam::midpoints", nodes.size(), [&](Index v) {
    const Index place = nodes.first_place[v];
    const EntityMask ends = table.nodes[place % each].corners;
    const Index* const cell = &mesh.cells[static_cast<std::size_t>(place / each) * (D + 1)];
    const auto [a, b] = parents[v] = {cell[std::countr_zero(ends)], cell[std::bit_width(ends) - 1]};
    for (int axis = 0; axis < D; ++axis)
      points[v][axis] = (mesh.points[a][axis] + mesh.points[b][axis]) / 2;
  });
  return parents;
}

/// The same for other meshes, where a vertex has up to 2^D parents. Returns their weights.
template <int D>
HostCsr place_centres(const MeshData<D>& mesh, const Entities<D>& nodes,
                      const Mirror<Point<D>>& points) {
  const Index each = mesh.traits.kinds.largest().node_count;
  CsrArrays rows;
  for (const Index place : nodes.first_place) {
    const EntityMask entity = mesh.table(place / each).nodes[place % each].corners;
    for (int k = 0; const Index vertex : mesh.vertices_of(place / each)) {
      if (has_vertex(entity, k++)) rows.add(vertex, 1.0 / std::popcount(entity));
    }
    rows.end_row();
  }
  const HostCsr weights = std::move(rows).finish(mesh.vertices.size());
  for_each_on_host("seam::centres", nodes.size(), [&](Index v) {
    for (int axis = 0; axis < D; ++axis) {
      Point<most_corners<D>> terms;
      int count = 0;
      weights.for_row(v, [&](Index parent, double weight) {
        terms[count++] = weight * mesh.points[parent][axis];
      });
      points[v][axis] = sum_in_any_order(terms.span().first(count));
    }
  });
  return weights;
}

/// Collective. Moves the new vertices from where the corners put them onto the curved cells.
template <int D>
void move_onto_curves(const MeshData<D>& mesh, const Entities<D>& nodes, const MeshData<D>& fine) {
  const CellMaps<D> maps = mesh.maps(Geometry::curved);
  const Index each = mesh.traits.kinds.largest().node_count;
  for_each_on_host("seam::curved vertices", nodes.size(), [&](Index v) {
    const Index cell = nodes.first_place[v] / each;
    const Index bulge = (nodes.first_place[v] % each) - mesh.table(cell).corner_count;
    if (bulge < 0 || !maps.is_curved(cell)) return;
    for (int axis = 0; axis < D; ++axis)
      fine.points[v][axis] += mesh.bulges[mesh.first_bulges[cell] + bulge][axis];
  });
  unify_copies<D>(fine.vertices, fine.points);
}

/// Gives each child of a curved cell its part of that cell's map.
template <int D>
void inherit_bulges(const MeshData<D>& mesh, const CellSplits<D>& splittings, MeshData<D>& fine) {
  if (!mesh.bends(Geometry::curved)) return;
  fine.first_bulges = allocate_mirror<Index>("seam::curved cells", fine.cell_labels.size());
  Index count = 0;
  for (Index child = 0; child < length(fine.cell_labels); ++child) {
    const Index cell = child / child_count<D>;
    const bool is_curved = mesh.first_bulges[cell] >= 0;
    fine.first_bulges[child] = is_curved ? count : -1;
    if (is_curved) count = narrow(GlobalIndex{count} + splittings[cell].bulges.columns);
  }
  fine.bulges = allocate_mirror<Point<D>>("seam::bulges", count);
  for_each_on_host("seam::bulges", mesh.cell_count(), [&](Index cell) {
    if (mesh.first_bulges[cell] < 0) return;
    const HostCsr& weights = splittings[cell].bulges;
    const Point<D>* const given = &mesh.bulges[mesh.first_bulges[cell]];
    Point<D>* const found = &fine.bulges[fine.first_bulges[GlobalIndex{cell} * child_count<D>]];
    for (Index k = 0; k < weights.rows() * D; ++k) {
      Point<most_nodes<D>> terms;
      int used = 0;
      weights.for_row(k / D, [&](Index j, double w) { terms[used++] = w * given[j][k % D]; });
      found[k / D][k % D] = sum_in_any_order(terms.span().first(used));
    }
  });
}

template <int D>
Buffer<Facet> refine_facets(const MeshData<D>& mesh, const CellSplits<D>& splittings) {
  Buffer<Facet> facets;
  for (const Facet& facet : mesh.facets) {
    for (const auto& [child, side] : splittings[facet.cell].facets[facet.side])
      facets.push_back({(facet.cell * child_count<D>)+child, side, facet.label});
  }
  return facets;
}

/// Collective.
template <int D>
Mesh<D> refine_once(const MeshData<D>& mesh) {
  constexpr Index children = child_count<D>;
  const Communicator& comm = mesh.vertices.communicator();
  const EntityChoice choice = all_nodes(mesh);
  const CellSplits<D> splittings(mesh);
  const auto nodes = collectively(comm, [&] { return Entities<D>(mesh, choice); });
  MeshData<D> fine{entity_layout(mesh, nodes, choice),
                   allocate_mirror<Point<D>>("seam::points", nodes.size()),
                   allocate_mirror<Index>("seam::cells", mesh.cells.size() * children),
                   mesh.cell_offsets,
                   Buffer<Index>(mesh.cell_labels.size() * children),
                   refine_facets(mesh, splittings),
                   mesh.cell_groups,
                   mesh.facet_groups};
  fine.traits = mesh.traits;
  fine.provenance = mesh.provenance;
  fine.provenance.shift += D;
  if (mesh.facet_groups.is_periodic())
    fine.images = entity_images(mesh, nodes.of_place, choice, fine.vertices);
  for (Index& offset : fine.cell_offsets) offset *= children;

  Lineage lineage{mesh.vertices, {}, mesh.lineage};
  if (mesh.has_simplices_only()) {
    lineage.parents = place_midpoints(mesh, nodes, fine.points);
  } else {
    lineage.weights = collectively(comm, [&] { return place_centres(mesh, nodes, fine.points); });
  }
  fine.lineage = std::make_shared<const Lineage>(std::move(lineage));
  if (mesh.traits.curved) {
    move_onto_curves(mesh, nodes, fine);
    collectively(comm, [&] { inherit_bulges(mesh, splittings, fine); });
  }

  for_ranges("seam::children", mesh.cell_count(), entry_grain, [&](Index begin, Index end) {
    std::size_t at = static_cast<std::size_t>(begin) * children * mesh.width();
    for (GlobalIndex cell = begin; cell < end; ++cell) {
      std::fill_n(fine.cell_labels.begin() + (cell * children), children, mesh.cell_labels[cell]);
      const Index* const own = &nodes.of_place[cell * choice.width];
      for (const int node : splittings[cell].corners) fine.cells[at++] = own[node];
    }
  });
  return Mesh<D>(std::move(fine));
}

}  // namespace seam::detail
