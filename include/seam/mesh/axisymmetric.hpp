#pragma once

#include <seam/mesh/detail/bounds.hpp>
#include <seam/mesh/mesh.hpp>

namespace seam {
namespace detail {

/// Collective. The box around the vertices, and the other nodes of curved cells.
template <int D>
Bounds<D> bounds_of_nodes(const MeshData<D>& mesh) {
  Bounds<D> box;
  for (const Point<D>& x : mesh.points.span()) box.add(x);
  const CellMaps<D> maps = mesh.maps(Geometry::curved);
  for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
    if (!maps.is_curved(cell)) continue;
    const CellTable& table = mesh.table(cell);
    for (int node = table.corner_count; node < table.node_count; ++node)
      box.add(maps(cell).point(table.centre<D>(table.nodes[node].corners)));
  }
  join_over_ranks<D>(mesh.vertices.communicator(), {&box, 1});
  return box;
}

}  // namespace detail

/// Collective. The mesh as the section of a body of revolution, with x as the radius and y along
/// the axis. Equations, integrals, means and inflows then cover the full turn, here and on every
/// mesh that is made from this one. The axis needs no boundary condition.
template <int D>
  requires Dimension<D>
Mesh<D> axisymmetric(const Mesh<D>& mesh) {
  if (D != 2) detail::fail("an axisymmetric problem needs a mesh in 2D, not in ", D, "D");
  constexpr double rounding = 1e-12;  // of a mesher, on the axis
  const auto box = detail::bounds_of_nodes(mesh.data());
  if (box.low[0] < -rounding * box.high[0]) {
    detail::fail("on an axisymmetric mesh x is the radius and cannot be negative, but it reaches ",
                 box.low[0], "; mesh only the half with x >= 0");
  }
  detail::MeshData<D> data = mesh.data();
  data.traits.axisymmetric = true;
  return Mesh<D>(std::move(data));
}

}  // namespace seam
