// The kernel for the cells whose tangent varies: quadrilaterals, prisms, hexahedra and curved
// cells. It reads the kind of cell and the element from their tables, and so serves them all.
#pragma once

#include <seam/fem/assembly/mapped_upwinding.hpp>

namespace seam::detail {

/// Adds ∇φi·(A∇φj + w φj) + φi (b·∇φj + c φj), and the loads, at one point.
template <int D>
KOKKOS_FORCEINLINE_FUNCTION void add_point_terms(SizedSystem<D>& local, const CellBatch<D>& batch,
                                                 const PointShapes<D>& shapes, double weight,
                                                 Index sample) {
  using Row = typename SizedSystem<D>::Row;
  const auto weighed = [=](Point<D> vector) {
    for (int k = 0; k < D; ++k) vector[k] *= weight;
    return vector;
  };
  if (batch.diffusion.components + batch.transport.components > 0) {
    const Tensor<D> a = tensor_at<D>(batch.diffusion, sample);
    const Point<D> w = vector_at<D>(batch.transport, sample);
    Fixed<Row, D> fluxes;
    for (int k = 0; k < D; ++k) shapes.combine(weight * w[k], weighed(a[k]), local.size, fluxes[k]);
    local.add_products(shapes.gradients, fluxes);
  }
  if (batch.convection.components + batch.reaction.components > 0) {
    Fixed<Row, 1> rates;
    shapes.combine(weight * scalar_at(batch.reaction, sample),
                   weighed(vector_at<D>(batch.convection, sample)), local.size, rates[0]);
    local.add_products(Fixed<Row, 1>{shapes.values}, rates);
  }
  Row load;
  shapes.combine(weight * scalar_at(batch.source, sample),
                 weighed(vector_at<D>(batch.flux, sample)), local.size, load);
  for (int i = 0; i < local.size; ++i) local.load[i] += load[i];
}

/// Out of line, as it is for simplices.
template <int D>
[[gnu::noinline]] KOKKOS_FUNCTION void stabilise_mapped(SizedSystem<D>& local,
                                                        const CellBatch<D>& batch,
                                                        const CellMap<D>& map, Index first_sample) {
  MappedUpwinding<D>(batch, map, first_sample).add_to(local);
}

template <int D>
KOKKOS_INLINE_FUNCTION void assemble_mapped_cell(const CellBatch<D>& batch, Index cell,
                                                 Index first_sample, PointShapes<D>& shapes) {
  const ShapeTable<D> table = batch.table.view();
  const CellMap<D> map = batch.maps(cell);
  const Index* const unknowns = batch.unknowns_of(cell);
  SizedSystem<D> local(table.shapes);
  for (Index q = 0; q < table.points; ++q) {
    const Frame<D> frame = table.frame(map, q);
    shapes.set(table, frame, q);
    const double weight = table.weights[q] * frame.tangent.measure *
                          revolution(D == 2 && batch.axisymmetric, frame.x);
    add_point_terms(local, batch, shapes, weight, first_sample + q);
    if (scalar_at(batch.reaction, first_sample + q) != 0) batch.target.held[unknowns[0]] = 1;
  }
  if (batch.upwinding.kind != Stabilization::none)
    stabilise_mapped(local, batch, map, first_sample);
  local.add_to(batch.target, unknowns);
}

template <int D>
void assemble_mapped_batch(const CellBatch<D>& batch) {
  const auto assemble_chunk = KOKKOS_LAMBDA(Index chunk) {
    PointShapes<D> shapes;
    for (Index k = batch.chunk_starts[chunk]; k < batch.chunk_starts[chunk + 1]; ++k) {
      assemble_mapped_cell(batch, batch.order[k], (k - batch.chunk_starts[0]) * batch.table.points,
                           shapes);
    }
  };
  for_each("seam::assemble mapped cells", batch.chunks, assemble_chunk, 1);
}

}  // namespace seam::detail
