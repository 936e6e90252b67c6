#pragma once

#include <seam/algebra/csr.hpp>
#include <seam/fem/assembly/upwinding.hpp>

namespace seam::detail {

/// The matrix and the load of one cell with N unknowns.
template <int D, int N>
struct LocalSystem {
  using Gradients = Fixed<Point<D>, N>;
  Fixed<Point<N>, N> matrix{};
  Point<N> load{};

  /// Adds ∇φi·A∇φj, for a scalar or a tensor A that holds the quadrature weight.
  KOKKOS_INLINE_FUNCTION void add_diffusion(const Gradients& gradients, const Point<D * D>& a,
                                            bool scalar) {
    for (int j = 0; j < N; ++j) {
      Point<D> flux{};
      for (int k = 0; k < D; ++k) {
        if (scalar) flux[k] = a[0] * gradients[j][k];
        for (int l = 0; l < D && !scalar; ++l) flux[k] += a[(k * D) + l] * gradients[j][l];
      }
      for (int i = 0; i < N; ++i) matrix[i][j] += dot(gradients[i], flux);
    }
  }

  /// Adds φi (b·∇φj + c φj) + φj w·∇φi and the loads at one point.
  KOKKOS_INLINE_FUNCTION void add_lower_order(const CellBatch<D>& batch, const Gradients& gradients,
                                              const double* shapes, double weight, Index sample) {
    if (batch.source.components > 0) {
      for (int i = 0; i < N; ++i) load[i] += weight * *batch.source[sample] * shapes[i];
    }
    for (int i = 0; i < N && batch.flux.components > 0; ++i)
      load[i] += weight * dot(vector_at<D>(batch.flux, sample), gradients[i]);
    for (int i = 0; i < N && batch.transport.components > 0; ++i) {
      const double test = weight * dot(vector_at<D>(batch.transport, sample), gradients[i]);
      for (int j = 0; j < N; ++j) matrix[i][j] += test * shapes[j];
    }
    if (batch.convection.components + batch.reaction.components == 0) return;
    for (int j = 0; j < N; ++j) {
      double trial = batch.reaction.components > 0 ? *batch.reaction[sample] * shapes[j] : 0;
      for (int k = 0; k < batch.convection.components; ++k)
        trial += batch.convection[sample][k] * gradients[j][k];
      for (int i = 0; i < N; ++i) matrix[i][j] += weight * shapes[i] * trial;
    }
  }
};

/// Out of line and by value, so that the plain kernel keeps its matrix in registers.
template <int D, int N>
[[gnu::noinline]] KOKKOS_FUNCTION LocalSystem<D, N> stabilised(LocalSystem<D, N> local,
                                                               const CellBatch<D>& batch,
                                                               Index cell, Index first_sample) {
  UpwindTerms<D, N>(batch, cell, first_sample).add_to(local.matrix, local.load);
  return local;
}

/// Assembles the cell whose samples start at `first_sample`. A linear element has constant
/// gradients, so its diffusion is averaged first and multiplied out once.
template <int D, int N, bool Linear>
KOKKOS_INLINE_FUNCTION void assemble_cell(const CellBatch<D>& batch, Index cell,
                                          Index first_sample) {
  const Corners<D> x = corners(batch.points, batch.cells, cell);
  const Simplex<D> simplex(x);
  const Tabulation<D>& table = batch.table;
  LocalSystem<D, N> local;
  Fixed<Point<D>, N> gradients{};
  Point<D * D> diffusion{};
  bool reacts = false;
  for (Index q = 0; q < table.points; ++q) {
    const Index sample = first_sample + q;
    double weight = table.weights(q) * simplex.measure;
    if (D == 2 && batch.axisymmetric) weight *= revolution(true, combination(table.lambdas(q), x));
    if (!Linear || q == 0) {
      for (int i = 0; i < N; ++i)
        gradients[i] = combination(table.derivatives((q * N) + i), simplex.gradients);
      diffusion = {};
    }
    for (int k = 0; k < batch.diffusion.components; ++k)
      diffusion[k] += weight * batch.diffusion[sample][k];
    if (!Linear || q + 1 == table.points)
      local.add_diffusion(gradients, diffusion, batch.diffusion.components <= 1);
    local.add_lower_order(batch, gradients, &table.values(q * N), weight, sample);
    reacts = reacts || (batch.reaction.components > 0 && *batch.reaction[sample] != 0);
  }
  if (batch.upwinding.kind != Stabilization::none)
    local = stabilised(local, batch, cell, first_sample);
  const Index* unknowns = batch.unknowns + (GlobalIndex{cell} * N);
  for (int i = 0; i < N; ++i)
    batch.target.add_row(unknowns[i], unknowns, local.matrix[i], local.load[i]);
  if (reacts) batch.target.held[unknowns[0]] = 1;
}

template <int D, int N, bool Linear>
void assemble_batch(const CellBatch<D>& batch) {
  const auto assemble_chunk = KOKKOS_LAMBDA(Index chunk) {
    for (Index k = batch.chunk_starts[chunk]; k < batch.chunk_starts[chunk + 1]; ++k) {
      assemble_cell<D, N, Linear>(batch, batch.order[k],
                                  (k - batch.chunk_starts[0]) * batch.table.points);
    }
  };
  for_each("seam::assemble", batch.chunks, assemble_chunk, 1);
}

template <int D>
using CellKernel = void (*)(const CellBatch<D>&);

/// Null if the element does not exist in this dimension, which its space refuses.
template <Element E, int D>
inline constexpr CellKernel<D> cell_kernel = [] {
  if constexpr (unknowns_per_cell<E>(D) > 0) {
    return &assemble_batch < D, unknowns_per_cell<E>(D), E::degree == 1 > ;
  } else {
    return nullptr;
  }
}();

}  // namespace seam::detail
