// Measured data as coefficients. Each call reads only rank 0's values, so the other ranks may pass
// the same or none. The components of one cell or node follow one another, a tensor's by rows.
//
// The result serves the mesh, and all that are made from it by refine(), bisect(), repartition() or
// adapt(). Any other mesh refuses it.
#pragma once

#include <seam/fem/data/checks.hpp>
#include <seam/fem/data/grid.hpp>
#include <span>
#include <vector>

namespace seam {

/// A regular grid of `cells` intervals along each axis. With as many axes as the mesh has, they are
/// the mesh's: x and z for one in a plane of constant y. With more they are x, y and z, and the
/// mesh takes the layer that it lies in.
struct DataGrid {
  std::vector<Index> cells{};
  std::vector<double> lower{};  ///< by default zeros
  std::vector<double> upper{};  ///< by default ones
};

namespace detail {

template <OnUse Use = void>
DataGrid checked_grid(DataGrid grid, int dimension) {
  const Index axes = length(grid.cells);
  if (axes < dimension || axes > 3)
    fail("a grid for a ", dimension, "D mesh needs its cells along ", dimension,
         dimension < 3 ? " to 3" : "", " axes, not ", axes);
  if (grid.lower.empty()) grid.lower.assign(axes, 0.0);
  if (grid.upper.empty()) grid.upper.assign(axes, 1.0);
  if (length(grid.lower) != axes || length(grid.upper) != axes) {
    fail("a grid with ", axes, " axes needs as many coordinates for each corner, not ",
         point_text(grid.lower), " and ", point_text(grid.upper));
  }
  double count = 1;
  for (Index k = 0; k < axes; ++k) {
    if (grid.cells[k] < 1)
      fail("a grid needs at least one cell along each axis, not ", grid.cells[k]);
    if (const double side = grid.upper[k] - grid.lower[k];
        !(side > 0) || !std::isnormal(grid.cells[k] / side)) {
      fail("a grid's upper corner must lie above its lower one, not at ", point_text(grid.upper),
           " and ", point_text(grid.lower));
    }
    count *= grid.cells[k];
  }
  constexpr double most = 1e12;  // beyond any memory, and far from overflow
  if (count > most) fail("a grid of ", count, " cells is too large");
  return grid;
}

/// Fails unless this rank's part of the mesh lies in the grid.
template <int D>
GridSlice<D> slice_of(const DataGrid& grid, const MeshData<D>& mesh, double room) {
  // Refinement puts vertices on parabolas, which may pass a hair outside the true boundary.
  const double margin = room / 16;
  const MeshPlacement& placement = mesh.traits.placement;
  const Index count = length(grid.cells);
  if (count > D && placement.axes[D - 1] >= count)
    fail("the mesh runs along z, but the grid has only x and y; give it ", D, " or 3 axes");
  const auto in_space = [&](Index k) { return count == D ? placement.axes[k] : k; };
  GridSlice<D> slice{.room = room};
  std::array<DataAxis, 3> axes;
  GlobalIndex stride = 1;
  for (Index k = 0, along = 0; k < count; stride *= grid.cells[k++]) {
    const DataAxis& axis = axes[k] = {grid.cells[k], grid.lower[k], grid.upper[k]};
    if (along < D && placement.axes[along] == in_space(k)) {
      slice.axes[along] = axis;
      slice.strides[along++] = stride;
    } else {
      slice.offset += stride * axis.cell_at(axis.scaled(placement.origin[k]) + axis.slack);
    }
  }
  for (const Point<D>& point : mesh.points.span()) {
    const Point<3> x = placement.position(point);
    for (Index k = 0; k < count; ++k) {
      if (axes[k].holds(x[in_space(k)], margin)) continue;
      fail("the mesh sticks out of the grid at ", position_text(placement, point), ": the grid's ",
           axis_name(in_space(k)), " runs from ", grid.lower[k], " to ", grid.upper[k],
           ", and the point lies ",
           std::max(grid.lower[k] - x[in_space(k)], x[in_space(k)] - grid.upper[k]),
           " beyond that");
    }
  }
  return slice;
}

}  // namespace detail

/// Collective. A value for each cell that the mesh was made from, before any refinement: in the
/// order of the MeshArrays, of the Gmsh file, or of the Box. A cell that a file lists again may
/// have its value again, or not. The gradient is zero.
template <int D>
  requires Dimension<D>
Coefficient cell_data(const Mesh<D>& mesh, std::span<const double> values, int components = 1) {
  const detail::MeshSource& source = mesh.data().provenance.source();
  std::vector<double> distinct;
  collectively(mesh.communicator(), [&] {
    detail::check_components(components);
    if (mesh.communicator().rank() != 0) return;
    const GlobalIndex listed = source.cells + std::ssize(source.repeats);
    const bool repeats = listed > source.cells && std::ssize(values) == listed * components;
    detail::check_values(values, components, repeats ? listed : source.cells, "cell",
                         detail::source_text(source.cells, "cells", mesh.cell_count()));
    if (repeats) values = distinct = detail::without_repeats(values, components, source);
  });
  return detail::cell_field(
      mesh.data(), "a field from cell_data()",
      {detail::starts_for_root(mesh.communicator()), values, static_cast<std::size_t>(components)});
}

/// Collective. A value for each point of the MeshArrays, or each node of the Gmsh file or the Box,
/// in their order. Nodes that are no corner of a cell count too, but their values are not used. The
/// field is of degree one, like P1, in each cell that the mesh was made from, and has a gradient.
/// It bends with a curved cell.
template <int D>
  requires Dimension<D>
Coefficient node_data(const Mesh<D>& mesh, std::span<const double> values, int components = 1) {
  const detail::MeshSource& source = mesh.data().provenance.source();
  collectively(mesh.communicator(), [&] {
    detail::check_components(components);
    if (mesh.communicator().rank() != 0) return;
    detail::check_values(values, components, source.nodes, "node",
                         detail::source_text(source.nodes, "nodes", mesh.vertex_count()));
  });
  return detail::node_field(
      mesh.data(), "a field from node_data()",
      {detail::starts_for_root(mesh.communicator()), values, static_cast<std::size_t>(components)});
}

/// Collective. A value for each cell of a grid that covers the mesh, with x fastest and z slowest.
/// A point on a grid line takes the value on the side of its own cell of the mesh. The gradient is
/// zero.
template <int D>
  requires Dimension<D>
Coefficient grid_data(const Mesh<D>& mesh, const DataGrid& grid, std::span<const double> values,
                      int components = 1) {
  static_cast<void>(mesh.data().provenance.source());  // refuses a part's own copy
  const double room = detail::room_for_bulges(*mesh.data().provenance.family);
  GlobalIndex count = 1;
  const auto slice = collectively(mesh.communicator(), [&] {
    detail::check_components(components);
    const DataGrid whole = detail::checked_grid(grid, D);
    for (const Index along : whole.cells) count *= along;
    if (mesh.communicator().rank() == 0)
      detail::check_values(values, components, count, "cell",
                           detail::text("the grid has ", count, " cells"));
    return detail::slice_of(whole, mesh.data(), room);
  });
  return detail::grid_field(mesh.data(), slice, count, values, components);
}

}  // namespace seam
