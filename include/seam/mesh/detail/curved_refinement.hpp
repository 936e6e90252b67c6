// What uniform refinement and bisection do for a curved mesh once its cells are split.
#pragma once

#include <seam/comm/detail/mailbox.hpp>
#include <seam/comm/warnings.hpp>
#include <seam/mesh/detail/mesh_data.hpp>

namespace seam::detail {

/// Collective. Gives all copies of a vertex the same bits, even if the cells around it have rounded
/// their common bulge differently.
template <int D>
void unify_copies(const Layout& vertices, const Mirror<Point<D>>& points) {
  auto coordinates = allocate_mirror<double>("seam::coordinates", vertices.size());
  for (int axis = 0; axis < D; ++axis) {
    for (Index v = 0; v < vertices.size(); ++v) coordinates[v] = points[v][axis];
    combine_copies(vertices, coordinates, Max{});
    for (Index v = 0; v < vertices.size(); ++v) points[v][axis] = coordinates[v];
  }
}

/// Whether a curved cell would be flat or inside out somewhere, if only its corners counted.
template <int D>
bool folds_when_straight(CellMap<D> map) {
  const CellTable& table = *map.table;
  const bool is_positive = map.tangent(table.centre<D>()).determinant > 0;
  map.bulges = nullptr;
  for (int k = 0; k < (table.is_simplex() ? 1 : table.corner_count); ++k) {
    const double determinant = map.tangent(table.centre<D>(table.nodes[k].corners)).determinant;
    if (!(is_positive ? determinant > 0 : determinant < 0)) return true;
  }
  return false;
}

/// Collective. A thin cell that is strongly curved may have children that only P2 can work on.
template <int D>
void warn_of_folded_corners(const MeshData<D>& mesh) {
  if (!mesh.traits.curved) return;
  const Communicator& comm = mesh.vertices.communicator();
  const CellMaps<D> maps = mesh.maps(Geometry::curved);
  GlobalIndex count = 0;
  Buffer<Point<D>> first;
  for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
    if (maps.is_curved(cell) && folds_when_straight(maps(cell)) && count++ == 0)
      first.push_back(maps(cell).centre());
  }
  count = sum_over(comm, count);
  if (count == 0) return;
  const Point<D> where = gather_everywhere<Point<D>>(comm, first)[0];
  warn(comm, "after refinement the corners of ", count,
       count == 1 ? " curved cell" : " curved cells", " lie inside out, as near ",
       point_text(where.span()),
       "; linear elements see only the corners and are wrong there, so choose P2, or make thin "
       "cells shorter along the curve");
}

}  // namespace seam::detail
