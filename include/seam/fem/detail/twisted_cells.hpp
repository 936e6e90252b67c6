// Where the rotated element is not consistent.
//
// Its functions agree across a face in their plain mean over the reference face. That gives the
// right flux of a constant gradient if, for the centres x_F and the vector areas N_F of a cell K,
//   Σ_F x_F N_Fᵀ = |K| I.
// This holds for every quadrilateral, and for hexahedra that are extruded from one. Otherwise what
// is left over, the cell's *twist*, roughly bounds the relative error that stays in the gradient.
// Each uniform refinement halves it.
#pragma once

#include <seam/comm/warnings.hpp>
#include <seam/mesh/detail/measures.hpp>

namespace seam::detail {

/// Collective. The root mean square of the twist of a mesh's hexahedra.
template <int D>
double mean_twist(const MeshData<D>& mesh) {
  const CellTable& cube = cell_table(kind_with_corners(D, most_corners<D>));
  Fixed<MapShapes<D>, 2 * D> face_centres;
  for (int side = 0; side < 2 * D; ++side)
    face_centres[side] = {cube, cube.centre<D>(cube.facets[side].corners), cube.corner_count};
  const CellMaps<D> maps = mesh.device_maps(Geometry::corners);
  const CellMeasures<D> measure_of(mesh, Geometry::corners);
  const auto weighed_square = KOKKOS_LAMBDA(Index cell) {
    const CellMap<D> map = maps(cell);
    if (map.is_affine()) return 0.0;
    const double measure = measure_of(cell);
    // The rows count along the cell's own axes, so that a flat cell is judged as a cube is.
    Tensor<D> sum{};
    Corners<D> axes{};
    for (int side = 0; side < 2 * D; ++side) {
      const Point<D> x = map.offset(face_centres[side]);
      for (int k = 0; k < D; ++k) axes[1 + (side / 2)][k] += side % 2 == 0 ? x[k] : -x[k];
    }
    const Simplex<D> own(axes);
    for (int side = 0; side < 2 * D; ++side) {
      const Simplex<D> tangent = map.tangent(face_centres[side]);
      const Point<D> x = map.offset(face_centres[side]);
      const Point<D> inward = map.inward(tangent, side);
      for (int k = 0; k < D; ++k) {
        for (int l = 0; l < D; ++l)
          sum[k][l] -= dot(own.gradients[k + 1], x) * dot(inward, axes[l + 1]) * tangent.measure;
      }
    }
    double square = 0;
    for (int k = 0; k < D; ++k) {
      sum[k][k] -= measure;
      square += dot(sum[k], sum[k]);
    }
    return square / measure;
  };
  const Communicator& comm = mesh.vertices.communicator();
  return std::sqrt(sum_over(comm, BlockSum(mesh.cell_offsets).local(weighed_square)) /
                   total_measure(mesh, Geometry::corners));
}

/// Collective.
template <int D>
void warn_of_twisted_cells(const MeshData<D>& mesh) {
  constexpr double noticeable = 0.01;
  const double twist = mean_twist(mesh);
  if (!(twist > noticeable)) return;
  warn(mesh.vertices.communicator(),
       "these hexahedra are too twisted for Crouzeix-Raviart: its gradient may be wrong by up to ",
       std::lround(100 * twist),
       "%, even for a linear solution; choose P1 or P2, or refine the mesh");
}

}  // namespace seam::detail
