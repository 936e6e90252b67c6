#pragma once

#include <seam/fem/assembly/quadrature.hpp>
#include <seam/fem/assembly/sampler.hpp>
#include <seam/fem/assembly/target.hpp>
#include <seam/fem/problem.hpp>
#include <seam/mesh/mesh.hpp>

namespace seam::detail {

/// The stabilisation of a batch, and the coefficients that set its strength.
struct Upwinding {
  Stabilization kind = Stabilization::none;
  Samples diffusion{}, convection{};
  Samples lumped{};  // the reaction that Scharfetter-Gummel moves to the diagonal
};

/// What the kernel needs for one batch of cells.
template <int D>
struct CellBatch {
  CellMaps<D> maps;
  const Index* unknowns;
  Index width;  // the places that each cell takes there
  const Index* order;
  const Index* chunk_starts;
  Index chunks;
  Samples diffusion{}, convection{}, reaction{}, source{};
  Tabulation<D> table;
  Target target;
  Upwinding upwinding{};
  Samples flux{};       // a load that is tested with the gradients
  Samples transport{};  // w in the term u w·∇v
  bool axisymmetric = false;

  [[nodiscard]] KOKKOS_INLINE_FUNCTION const Index* unknowns_of(GlobalIndex cell) const {
    return unknowns + (cell * width);
  }

  /// Those of a straight simplex.
  [[nodiscard]] KOKKOS_FORCEINLINE_FUNCTION Corners<D> corners_of(GlobalIndex cell) const {
    return corners(maps.points, maps.cells + (cell * maps.width), 0);
  }
};

}  // namespace seam::detail
