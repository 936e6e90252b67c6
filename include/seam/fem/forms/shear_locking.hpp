// A bilinear cell cannot bend without shearing. In a plate of the thickness t, cells of the length
// h so add about (G / E) (h / t)² to the bending stiffness, however many layers of them there are.
#pragma once

#include <seam/comm/warnings.hpp>
#include <seam/mesh/detail/bounds.hpp>
#include <seam/mesh/mesh.hpp>

namespace seam::detail {

template <int D>
double longest_edge(const CellMap<D>& map) {
  double square = 0;
  for (int node = map.table->corner_count; node < map.table->node_count; ++node) {
    const EntityMask edge = map.table->nodes[node].corners;
    if (std::popcount(edge) != 2) continue;
    const Point<D> along = difference(map.corners[std::countr_zero(edge)],
                                      map.corners[std::countr_zero(edge & (edge - 1))]);
    square = std::max(square, dot(along, along));
  }
  return std::sqrt(square);
}

/// Collective, for a linear element. Warns if the body is slender and its cells are long. Twice the
/// volume over the surface stands for its thickness.
template <int D>
void warn_of_shear_locking(const Mesh<D>& mesh) {
  constexpr double slender = 8;       // thicknesses; a square has 2, and a cube 3
  constexpr double long_cells = 0.7;  // thicknesses, at which a plate is a fifth too stiff
  const MeshData<D>& data = mesh.data();
  if (data.has_simplices_only()) return;
  const CellMaps<D> maps = data.maps(Geometry::corners);
  ExactSum volumes;
  ExactSum lengths;  // times the volumes
  ExactSum areas;
  for (Index cell = 0; cell < data.cell_count(); ++cell) {
    const CellMap<D> map = maps(cell);
    const double measure = map.central_tangent().measure;
    volumes.add(measure);
    lengths.add(measure * longest_edge(map));
  }
  for (const Facet& facet : data.facets) {
    if (!data.facet_groups.is_outer(facet.label)) continue;
    const CellMap<D> map = maps(facet.cell);
    areas.add(map.facet_measure(map.central_tangent(), facet.side));
  }
  const Communicator& comm = mesh.communicator();
  const double volume = sum_over(comm, volumes);
  const double cell_length = sum_over(comm, lengths) / volume;
  const double thickness = 2 * volume / sum_over(comm, areas);
  const Bounds<D> box = bounds_of<D>(comm, mesh.points());
  const Point<D> sides = difference(box.high, box.low);
  if (std::ranges::max(sides.span()) < slender * thickness || cell_length < long_cells * thickness)
    return;
  warn(comm, "the body is slender and its ", data.traits.kinds.other_than_simplices(),
       " are long for its thickness; if it bends, linear elements suffer from shear locking and "
       "make it too stiff; choose P2, or shorter cells");
}

}  // namespace seam::detail
