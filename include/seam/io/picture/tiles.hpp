// Covers the surface of a body with flat triangles.
#pragma once

#include <seam/fem/detail/sites.hpp>
#include <seam/fem/detail/space_data.hpp>

namespace seam::detail {

/// A cell of a flat mesh, or a facet of a solid one.
struct SurfaceFace {
  Index cell;
  EntityMask corners;
};

/// This rank's cells in 2D, or its outer facets in 3D.
template <int D>
Buffer<SurfaceFace> surface_faces(const MeshData<D>& mesh) {
  Buffer<SurfaceFace> faces;
  for (Index cell = 0; cell < mesh.cell_count() && D == 2; ++cell)
    faces.push_back({cell, mesh.table(cell).whole()});
  for (const Facet& facet : mesh.facets) {
    const GroupTable& groups = mesh.facet_groups;
    if (D == 3 && (groups.is_outer(facet.label) || groups.is_paired(facet.label)))
      faces.push_back({facet.cell, mesh.table(facet.cell).facets[facet.side].corners});
  }
  return faces;
}

/// Into how many parts to cut each edge. Flat triangles show a linear function on straight
/// simplices exactly. Other faces need triangles so small that no diagonal and no kink shows. All
/// faces are cut alike, so that no gap opens between them.
template <int D>
int parts_of_an_edge(const SpaceData<D>& space, GlobalIndex faces) {
  constexpr double across_the_surface = 200;  // parts, which leaves each a few pixels
  const int least = space.element.degree > 1 ? 2 : 1;
  if (space.is_affine() || faces == 0) return least;
  return std::max(least,
                  static_cast<int>(across_the_surface / std::sqrt(static_cast<double>(faces))));
}

/// Adds the corners of the triangles of a face whose edges are cut into n parts.
template <int D>
void add_tiles(const CellTable& table, SurfaceFace face, int n, HostSites<D>& sites) {
  // The face's first corner, and the two edges that leave it.
  const int first = std::countr_zero(face.corners);
  std::array<Point<4>, 2> edges{};
  for (int found = 0; const NodeEntry& node : table.nodes.span().first(table.node_count)) {
    const EntityMask edge = node.corners;
    if (std::popcount(edge) == 2 && has_vertex(edge, first) && (edge & ~face.corners) == 0)
      edges[found++] =
          difference(table.corners[narrow(std::bit_width(edge) - 1)], table.corners[first]);
  }
  const auto add = [&](std::initializer_list<std::array<int, 2>> triangle) {
    for (const auto& [i, j] : triangle) {
      Point<D + 1> lambda;
      for (int k = 0; k <= D; ++k)
        lambda[k] = table.corners[first][k] + (((i * edges[0][k]) + (j * edges[1][k])) / n);
      sites.add(face.cell, lambda);
    }
  };
  const int reach = std::popcount(face.corners) == 3 ? n : 2 * n;  // the most that i + j can be
  for (int i = 0; i < n; ++i) {
    for (int j = 0; j < n; ++j) {
      if (i + j + 1 <= reach) add({{i, j}, {i + 1, j}, {i, j + 1}});
      if (i + j + 2 <= reach) add({{i + 1, j}, {i, j + 1}, {i + 1, j + 1}});
    }
  }
}

/// Collective. The corners of triangles that cover this rank's part of the surface.
template <int D>
HostSites<D> surface_sites(const SpaceData<D>& space) {
  const MeshData<D>& mesh = space.mesh.data();
  const Buffer<SurfaceFace> faces = surface_faces(mesh);
  const int n =
      parts_of_an_edge(space, sum_over(space.mesh.communicator(), GlobalIndex{length(faces)}));
  HostSites<D> sites(mesh, space.geometry());
  for (const SurfaceFace& face : faces) add_tiles(mesh.table(face.cell), face, n, sites);
  return sites;
}

}  // namespace seam::detail
