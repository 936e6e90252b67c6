// The kernel for straight simplices, whose loops have the lengths of one element.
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

  /// Starts the matrix as a ∇φi·∇φj, which is symmetric.
  KOKKOS_INLINE_FUNCTION void set_isotropic_diffusion(const Gradients& gradients, double a) {
    SEAM_DETAIL_UNROLLED
    for (int i = 0; i < N; ++i) {
      SEAM_DETAIL_UNROLLED
      for (int j = 0; j <= i; ++j)
        matrix[i][j] = matrix[j][i] = a * dot(gradients[i], gradients[j]);
    }
  }

  /// Adds f φi at one point, for an f that holds the quadrature weight.
  KOKKOS_INLINE_FUNCTION void add_source(const double* shapes, double f) {
    for (int i = 0; i < N; ++i) load[i] += f * shapes[i];
  }

  /// Adds c φi φj likewise.
  KOKKOS_INLINE_FUNCTION void add_reaction(const double* shapes, double c) {
    for (int i = 0; i < N; ++i) {
      for (int j = 0; j < N; ++j) matrix[i][j] += c * shapes[i] * shapes[j];
    }
  }

  /// Adds φi (b·∇φj + c φj) + φj w·∇φi and the loads at one point.
  KOKKOS_INLINE_FUNCTION void add_lower_order(const CellBatch<D>& batch, const Gradients& gradients,
                                              const double* shapes, double weight, Index sample) {
    if (batch.source.components > 0) add_source(shapes, weight * *batch.source[sample]);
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
  const Corners<D> x = batch.corners_of(cell);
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
  const Index* unknowns = batch.unknowns_of(cell);
  for (int i = 0; i < N; ++i)
    batch.target.add_row(unknowns[i], unknowns, local.matrix[i], local.load[i]);
  if (reacts) batch.target.held[unknowns[0]] = 1;
}

/// Whether a batch of a linear element has only the terms of −∇·A∇u + c u = f, at D + 1 points.
template <int D>
bool is_plain(const CellBatch<D>& batch) {
  return batch.table.points == D + 1 && !batch.axisymmetric &&
         batch.upwinding.kind == Stabilization::none &&
         batch.convection.components + batch.flux.components + batch.transport.components == 0;
}

/// Assembles a cell of a plain batch. That is the commonest kind, and its loops have fixed lengths.
template <int D>
KOKKOS_FORCEINLINE_FUNCTION void assemble_plain_cell(const CellBatch<D>& batch, Index cell,
                                                     Index first_sample) {
  constexpr int nodes = D + 1;
  const Simplex<D> simplex(batch.corners_of(cell));
  const Tabulation<D>& table = batch.table;
  Fixed<Point<D>, nodes> gradients = simplex.gradients;
  if (!table.is_barycentric) {
    for (int i = 0; i < nodes; ++i)
      gradients[i] = combination(table.derivatives(i), simplex.gradients);
  }
  Point<D + 1> weights;
  for (int q = 0; q <= D; ++q) weights[q] = table.weights(q) * simplex.measure;
  const auto integral = [&](const Samples& samples, int component) {
    double sum = 0;
    for (int q = 0; q <= D; ++q) sum += weights[q] * samples[first_sample + q][component];
    return sum;
  };

  LocalSystem<D, nodes> local;
  if (batch.diffusion.components == 1) {
    local.set_isotropic_diffusion(gradients, integral(batch.diffusion, 0));
  } else if (batch.diffusion.components > 1) {
    Point<D * D> tensor;
    for (int k = 0; k < D * D; ++k) tensor[k] = integral(batch.diffusion, k);
    local.add_diffusion(gradients, tensor, false);
  }
  for (int q = 0; q <= D && batch.source.components > 0; ++q)
    local.add_source(&table.values(q * nodes), weights[q] * *batch.source[first_sample + q]);
  const Index* unknowns = batch.unknowns_of(cell);
  for (int q = 0; q <= D && batch.reaction.components > 0; ++q) {
    const double reaction = *batch.reaction[first_sample + q];
    local.add_reaction(&table.values(q * nodes), weights[q] * reaction);
    if (reaction != 0) batch.target.held[unknowns[0]] = 1;
  }
  batch.target.add(unknowns, unknowns, local.matrix, local.load);
}

/// Announces the data that a cell will need.
template <int D, int N>
KOKKOS_FORCEINLINE_FUNCTION void expect_cell(const CellBatch<D>& batch, GlobalIndex cell) {
  for (int i = 0; i < N; ++i) batch.target.expect(batch.unknowns_of(cell)[i]);
  for (int k = 0; k <= D; ++k)
    fetch_early(batch.maps.points + batch.maps.cells[(cell * batch.maps.width) + k]);
}

template <int D, int N, bool Linear>
void assemble_batch(const CellBatch<D>& batch) {
  // In 3D the rows of a chunk lie scattered in memory, which answers in the time that a few cells
  // take.
  constexpr Index cells_ahead = 6;
  constexpr bool may_be_plain = Linear && N == D + 1;
  const bool plain = is_plain(batch);
  const auto assemble_chunk = KOKKOS_LAMBDA(Index chunk) {
    const Index end = batch.chunk_starts[chunk + 1];
    for (Index k = batch.chunk_starts[chunk]; k < end; ++k) {
      if (D == 3 && k + cells_ahead < end) expect_cell<D, N>(batch, batch.order[k + cells_ahead]);
      const Index first_sample = (k - batch.chunk_starts[0]) * batch.table.points;
      if (may_be_plain && plain) {
        assemble_plain_cell(batch, batch.order[k], first_sample);
      } else {
        assemble_cell<D, N, Linear>(batch, batch.order[k], first_sample);
      }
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
