// What a rank holds of a mesh.
#pragma once

#include <memory>
#include <numbers>
#include <optional>
#include <seam/algebra/detail/host_csr.hpp>
#include <seam/algebra/layout.hpp>
#include <seam/mesh/detail/cell_map.hpp>
#include <seam/mesh/detail/family.hpp>
#include <seam/mesh/detail/kind_set.hpp>
#include <seam/mesh/groups.hpp>
#include <seam/mesh/placement.hpp>
#include <string>
#include <string_view>
#include <vector>

namespace seam::detail {

/// A facet on the outer boundary or in a group. One inside the domain is listed by one cell only.
struct Facet {
  Index cell;
  Index side;  // its place in the cell's table; on a simplex, that of the corner opposite
  Index label;
};

/// How a mesh's vertices came from those of a coarser mesh, which came from another in turn.
struct Lineage {
  Layout coarse_vertices;
  Buffer<std::array<Index, 2>> parents;  // an edge's ends, or one vertex twice
  std::shared_ptr<const Lineage> earlier;
  std::optional<HostCsr> weights{};  // in place of the parents, where a vertex may have more
  bool is_local = false;             // whether some cells may have stayed as they were

  /// Calls visit(coarse vertex, weight) for the terms that interpolate at a vertex.
  template <std::invocable<Index, double> Visit>
  void for_sources(Index vertex, const Visit& visit) const {
    if (weights) return weights->for_row(vertex, visit);
    for (const Index parent : parents[vertex]) visit(parent, 0.5);
  }
};

/// What holds for a whole mesh, and passes to the meshes that are made from it.
template <int D>
struct MeshTraits {
  MeshPlacement placement{};
  Index pieces = 1;
  bool cut_by_weights = false;  // until it is cut again
  bool axisymmetric = false;
  KindSet kinds = KindSet::only(simplex_kind(D));
  bool curved = false;        // whether any cell has bulges
  std::string curve_fault{};  // why the bulges that the source gave have been dropped
};

/// A rank's subdomains, end to end.
template <int D>
struct MeshData {
  Layout vertices;
  Mirror<Point<D>> points;
  Mirror<Index> cells;  // width() vertex positions each; see kind_of_listed()
  std::vector<Index> cell_offsets;
  Buffer<Index> cell_labels;
  Buffer<Facet> facets;
  GroupTable cell_groups;
  GroupTable facet_groups;
  GlobalIndex global_cells = 0;
  std::shared_ptr<const Lineage> lineage{};
  Buffer<GlobalIndex> images{};  // of the vertices, if the mesh is periodic
  Buffer<Index> generations{};   // how often each cell has been bisected, or empty
  MeshTraits<D> traits{};
  Provenance<D> provenance{};
  Mirror<Index> first_bulges{};  // of each cell, or -1 for a straight one; or empty
  Mirror<Point<D>> bulges{};     // see CellMap
  Array<CellTable> device_tables{};

  [[nodiscard]] Index cell_count() const { return cell_offsets.back(); }
  [[nodiscard]] Index cell_at(Address at) const {
    return cell_offsets[at.subdomain - vertices.first_subdomain()] + at.index;
  }

  [[nodiscard]] bool has_simplices_only() const { return traits.kinds.are_simplices(); }

  /// The places that each cell takes in a list of corners, and in a list of facets.
  [[nodiscard]] int width() const { return traits.kinds.largest().corner_count; }
  [[nodiscard]] int facet_width() const { return traits.kinds.largest().facet_count; }

  [[nodiscard]] const CellTable& table(std::size_t cell) const {
    if (!traits.kinds.is_mixed()) return traits.kinds.largest();
    return cell_table(kind_of_listed<D>(&cells[cell * width()], width()));
  }

  /// The positions of a cell's corners, without the repeats.
  [[nodiscard]] std::span<const Index> vertices_of(std::size_t cell) const {
    return cells.span().subspan(cell * width(), table(cell).corner_count);
  }

  [[nodiscard]] CellMaps<D> maps(Geometry geometry) const {
    return {points.data(),
            cells.data(),
            width(),
            cell_tables.data(),
            bends(geometry) ? first_bulges.data() : nullptr,
            bulges.data()};
  }

  [[nodiscard]] CellMaps<D> device_maps(Geometry geometry) const {
    return {points.device().data(),
            cells.device().data(),
            width(),
            device_tables.data(),
            bends(geometry) ? first_bulges.device().data() : nullptr,
            bulges.device().data()};
  }

  /// Whether this rank may have a cell that is not straight in that geometry.
  [[nodiscard]] bool bends(Geometry geometry) const {
    return geometry == Geometry::curved && first_bulges.size() > 0;
  }
};

/// Refuses a mesh with other cells for a method that needs simplices. All ranks fail alike.
template <int D>
void require_simplices(const MeshData<D>& mesh, std::string_view method, std::string_view remedy) {
  if (mesh.has_simplices_only()) return;
  fail(method, " is for ", cell_table(simplex_kind(D)).plural, ", but this mesh has ",
       mesh.traits.kinds.other_than_simplices(), "; ", remedy);
}

/// A cell's corners in a mesh of simplices, from host or device arrays.
template <int D>
KOKKOS_INLINE_FUNCTION Corners<D> corners(const Point<D>* points, const Index* cells,
                                          GlobalIndex cell) {
  Corners<D> x;
  for (int k = 0; k <= D; ++k) {
    // Whole points would be copied through memory, in pieces that stall the loads that follow.
    for (int axis = 0; axis < D; ++axis) x[k][axis] = points[cells[(cell * (D + 1)) + k]][axis];
  }
  return x;
}

template <int D>
Corners<D> corners(const MeshData<D>& mesh, Index cell) {
  return corners(mesh.points.data(), mesh.cells.data(), cell);
}

/// Whether two meshes are copies of one.
template <int D>
bool same_cells(const MeshData<D>& a, const MeshData<D>& b) {
  return a.cells.device().data() == b.cells.device().data();
}

/// The weight of a point in every integral: the length 2πr of its ring on an axisymmetric mesh, and
/// otherwise 1.
template <int D>
KOKKOS_INLINE_FUNCTION double revolution(bool axisymmetric, const Point<D>& x) {
  return axisymmetric ? 2 * std::numbers::pi * x[0] : 1;
}

template <int D>
double revolution(const MeshData<D>& mesh, const Point<D>& x) {
  return revolution(mesh.traits.axisymmetric, x);
}

}  // namespace seam::detail
