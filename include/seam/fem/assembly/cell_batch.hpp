#pragma once

#include <cstdint>
#include <seam/fem/assembly/quadrature.hpp>
#include <seam/fem/assembly/sampler.hpp>
#include <seam/fem/problem.hpp>
#include <seam/mesh/mesh.hpp>

namespace seam::detail {

/// The arrays that assembly adds to, on the host or on the device.
struct Target {
  const Index* starts;
  const Index* columns;
  double* values;
  double* rhs;
  std::uint8_t* held;  // for each unknown of the space: whether a term other than a flux acts on it
  const Index* row_of;    // its row, or -1 if it is eliminated
  const double* lifting;  // its Dirichlet value, or 0

  /// Adds one row of a local system. The solve is for u minus the lifting.
  template <int N>
  KOKKOS_INLINE_FUNCTION void add_row(Index unknown, const Index* unknowns, const Point<N>& entries,
                                      double load) const {
    const Index row = row_of[unknown];
    if (row < 0) return;
    Fixed<Index, N> wanted;
    for (int j = 0; j < N; ++j) {
      load -= entries[j] * lifting[unknowns[j]];
      wanted[j] = row_of[unknowns[j]];
    }
    // Counting the smaller columns finds all places in one pass, with no branch to mispredict.
    Fixed<Index, N> place{};
    const Index first = starts[row];
    const Index end = starts[row + 1];
    for (Index k = first; k < end; ++k) {
      SEAM_DETAIL_LANES
      for (int j = 0; j < N; ++j) place[j] += columns[k] < wanted[j] ? 1 : 0;
    }
    for (int j = 0; j < N; ++j) {
      if (wanted[j] >= 0) values[first + place[j]] += entries[j];
    }
    rhs[row] += load;
  }
};

/// The stabilisation of a batch, and the coefficients that set its strength.
struct Upwinding {
  Stabilization kind = Stabilization::none;
  Samples diffusion{}, convection{};
  Samples lumped{};  // the reaction that Scharfetter-Gummel moves to the diagonal
};

/// What the kernel needs for one batch of cells.
template <int D>
struct CellBatch {
  const Point<D>* points;
  const Index* cells;
  const Index* unknowns;
  const Index* order;
  const Index* chunk_starts;
  Index chunks;
  Samples diffusion, convection, reaction, source;
  Tabulation<D> table;
  Target target;
  Upwinding upwinding{};
  Samples flux{};       // a load that is tested with the gradients
  Samples transport{};  // w in the term u w·∇v
  bool axisymmetric = false;
};

}  // namespace seam::detail
