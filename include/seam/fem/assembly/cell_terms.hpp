#pragma once

#include <functional>
#include <seam/fem/assembly/cell_kernel.hpp>
#include <seam/fem/assembly/cell_schedule.hpp>

namespace seam::detail {

/// Whether a scalar, or a tensor's symmetric part, is positive definite, or at least semidefinite.
template <int D>
bool is_positive(const double* a, int components, bool strictly) {
  if (components == 1) return strictly ? *a > 0 : *a >= 0;
  constexpr double rounding = 1e-12;  // of a user's formula, which may turn a zero negative
  Tensor<D> m{};
  double trace = 0;
  for (int k = 0; k < D; ++k) trace += std::abs(a[k * (D + 1)]);
  for (int k = 0; k < D; ++k) {
    for (int l = 0; l < D; ++l) m[k][l] = (a[(k * D) + l] + a[(l * D) + k]) / 2;
    m[k][k] += strictly ? 0 : (rounding * trace) + std::numeric_limits<double>::min();
  }
  for (int k = 0; k < D; ++k) {
    if (!(m[k][k] > 0)) return false;
    for (int i = k + 1; i < D; ++i) {
      for (int j = k + 1; j < D; ++j) m[i][j] -= m[i][k] / m[k][k] * m[k][j];
    }
  }
  return true;
}

template <int D>
bool is_symmetric_tensor(const double* a, int components) {
  constexpr double rounding = 1e-14;
  for (int k = 0; k < D && components > 1; ++k) {
    for (int l = 0; l < k; ++l) {
      const double size = std::sqrt(a[k * (D + 1)] * a[l * (D + 1)]);
      if (std::abs(a[(k * D) + l] - a[(l * D) + k]) > rounding * size) return false;
    }
  }
  return true;
}

/// Writes the quadrature points of the cells cell_at(0) to cell_at(count - 1), growing `out` to
/// fit.
template <int D, std::invocable<Index> CellAt>
void quadrature_points(const MeshData<D>& mesh, const Tabulation<D>& table, Index count,
                       const CellAt& cell_at, Array<double>& out) {
  const std::size_t size = static_cast<std::size_t>(count) * table.points * D;
  if (out.size() < size) out = allocate<double>("seam::quadrature points", size);
  const Point<D>* points = mesh.points.device().data();
  const Index* cells = mesh.cells.device().data();
  double* const first = out.data();
  for_each(
      "seam::quadrature points", count,
      KOKKOS_LAMBDA(Index k) {
        const auto x = corners(points, cells, cell_at(k));
        double* next = first + (GlobalIndex{k} * table.points * D);
        for (Index q = 0; q < table.points; ++q)
          next = flatten(combination(table.lambdas(q), x), next);
      },
      entry_grain / 8);
}

/// Which terms to assemble.
template <int D>
struct AssemblyScope {
  CellMask cells{};
  bool facets = true;
  /// May replace the samples of a batch, given its material and its cells.
  std::function<void(CellBatch<D>&, const Region&, std::span<const Index>)> adjust{};
};

template <int D>
void stabilise(CellBatch<D>& batch, Stabilization kind) {
  if (batch.convection.components == 0) return;
  batch.upwinding = {kind, batch.diffusion, batch.convection, batch.reaction};
  if (kind == Stabilization::scharfetter_gummel)
    batch.convection = {};  // it takes the Galerkin term's place
}

/// Adds the integrals over this rank's cells to a device target. Returns whether they are
/// symmetric.
template <int D>
bool assemble_cells(const SpaceData<D>& space, const Problem& problem, CellKernel<D> kernel,
                    const Target& target, const AssemblyScope<D>& scope) {
  if (problem.stabilization == Stabilization::scharfetter_gummel &&
      space.element.nodes != entity_masks(D, 0))
    fail("the Scharfetter-Gummel stabilization is for P1 elements; use SUPG with the others");

  const MeshData<D>& mesh = space.mesh.data();
  const Materials materials(problem, mesh.cell_groups);
  const CellSchedule schedule(space, materials, scope.cells);
  const Tabulation<D> table(space.element, 2 * space.element.degree);
  Sampler<D> diffusion("diffusion", Shape::scalar_or_tensor);
  Sampler<D> convection("convection", Shape::vector);
  Sampler<D> reaction("reaction", Shape::scalar);
  Sampler<D> source("source", Shape::scalar);
  Array<double> points;
  bool symmetric = true;
  for (const auto& [material, first_chunk, chunks, first_cell, cells] : schedule.batches) {
    const Region& given = materials.coefficients[material];
    if (varies(given.diffusion) || varies(given.convection) || varies(given.reaction) ||
        varies(given.source)) {
      const Index* order = schedule.order.device().data() + first_cell;
      quadrature_points(mesh, table, cells, KOKKOS_LAMBDA(Index k) { return order[k]; }, points);
    }
    const Index count = cells * table.points;
    CellBatch<D> batch{mesh.points.device().data(),
                       mesh.cells.device().data(),
                       space.unknowns.device().data(),
                       schedule.order.device().data(),
                       schedule.chunk_starts.data() + first_chunk,
                       chunks,
                       diffusion.sample(given.diffusion, points, count),
                       convection.sample(given.convection, points, count),
                       reaction.sample(given.reaction, points, count),
                       source.sample(given.source, points, count),
                       table,
                       target};
    const int components = batch.diffusion.components;
    const bool alone = batch.convection.components + batch.reaction.components == 0;
    if (alone && components == 0)
      fail("diffusion must be positive where there is no reaction or convection, but it is 0");
    diffusion.require("must be positive definite", [&](const double* a) {
      symmetric = symmetric && is_symmetric_tensor<D>(a, components);
      return is_positive<D>(a, components, alone);
    });
    stabilise(batch, problem.stabilization);
    if (scope.adjust) scope.adjust(batch, given, schedule.order.span().subspan(first_cell, cells));
    symmetric = symmetric && batch.upwinding.convection.components == 0;
    kernel(batch);
  }
  return symmetric;
}

}  // namespace seam::detail
