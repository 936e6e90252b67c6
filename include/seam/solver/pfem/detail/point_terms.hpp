#pragma once

#include <seam/fem/assembly/quadrature.hpp>
#include <seam/solver/pfem/detail/block_systems.hpp>

namespace seam::detail {

/// A nonlinear function at one quadrature point.
struct PointValue {
  double argument, value, slope;
};

/// The nonlinear terms of one colour's cells, as a kernel sees them. For g(u), and for k(s) with
/// the flux q = A∇u and s = ∇u·q, a point of weight w adds
///   to the force on φi:   w g ψi + w k q·∇φi
///   to its slope in uj:   w g′ ψi φj + w k ∇φi·A∇φj + 2 w k′ (q·∇φi) (q·∇φj),
/// where ψ = φ + δ b·∇φ is the test function of SUPG. Each array of points is null if no cell needs
/// it.
template <int D>
struct PointTerms {
  static constexpr int most_shapes = 6;

  Tabulation<D> table;
  const Point<D>* vertices;
  const Index* corners_of;   // D + 1 for each cell of the mesh
  const Index* unknowns_of;  // table.shapes for each
  const Index* starts;       // each block's first place in `cells`
  const Index* cells;
  const Index* rows;  // table.shapes for each place: a row of its block, or -1 at a Dirichlet value
  PointValue* reactions;      // g, at place * table.points + q, as are the rest
  PointValue* diffusivities;  // k
  const Tensor<D>* diffusion;
  const Point<D>* drifts;  // δ b

  /// Sets the arguments u and s at a block's points.
  KOKKOS_INLINE_FUNCTION void sample(Index block, const double* u) const {
    for (Index place = starts[block]; place < starts[block + 1]; ++place) {
      const Index* const unknowns = unknowns_at(place);
      for (Index q = 0; q < table.points && reactions != nullptr; ++q) {
        double value = 0;
        for (Index i = 0; i < table.shapes; ++i) value += u[unknowns[i]] * shape(q, i);
        reactions[point(place, q)].argument = value;
      }
      if (diffusivities == nullptr) continue;
      const Simplex<D> simplex(corners(vertices, corners_of, cells[place]));
      for (Index q = 0; q < table.points; ++q) {
        const Point<D> slope = gradient(simplex, q, unknowns, u);
        diffusivities[point(place, q)].argument =
            dot(slope, combination(slope, diffusion[point(place, q)]));
      }
    }
  }

  /// Calls force(row, value) for each cell's terms at u, whose g and k have been evaluated. With
  /// `Slopes` it also calls slope(row, column, value).
  template <bool Slopes, std::invocable<Index, double> Force,
            std::invocable<Index, Index, double> Slope>
  KOKKOS_INLINE_FUNCTION void integrate(Index block, const double* u, const Force& force,
                                        const Slope& slope) const {
    for (Index place = starts[block]; place < starts[block + 1]; ++place) {
      const Simplex<D> simplex(corners(vertices, corners_of, cells[place]));
      CellTerms terms{};
      for (Index q = 0; q < table.points; ++q) {
        if (reactions != nullptr) add_reaction<Slopes>(simplex, place, q, terms);
        if (diffusivities != nullptr) add_flux<Slopes>(simplex, place, q, u, terms);
      }
      const Index* const row = rows + (GlobalIndex{place} * table.shapes);
      for (Index i = 0; i < table.shapes; ++i) {
        if (row[i] < 0) continue;
        force(row[i], terms.forces[i]);
        for (Index j = 0; Slopes && j < table.shapes; ++j) {
          if (row[j] >= 0) slope(row[i], row[j], terms.slopes[i][j]);
        }
      }
    }
  }

  struct CellTerms {
    Point<most_shapes> forces;
    Tensor<most_shapes> slopes;
  };

  template <bool Slopes>
  KOKKOS_INLINE_FUNCTION void add_reaction(const Simplex<D>& simplex, Index place, Index q,
                                           CellTerms& terms) const {
    const PointValue& g = reactions[point(place, q)];
    for (Index i = 0; i < table.shapes; ++i) {
      double test = shape(q, i);
      if (drifts != nullptr) test += dot(drifts[point(place, q)], gradient(simplex, q, i));
      test *= table.weights(q) * simplex.measure;
      terms.forces[i] += test * g.value;
      for (Index j = 0; Slopes && j < table.shapes; ++j)
        terms.slopes[i][j] += test * g.slope * shape(q, j);
    }
  }

  template <bool Slopes>
  KOKKOS_INLINE_FUNCTION void add_flux(const Simplex<D>& simplex, Index place, Index q,
                                       const double* u, CellTerms& terms) const {
    const PointValue& k = diffusivities[point(place, q)];
    const Tensor<D>& a = diffusion[point(place, q)];
    const double weight = table.weights(q) * simplex.measure;
    const Point<D> flux = combination(gradient(simplex, q, unknowns_at(place), u), a);
    Fixed<Point<D>, most_shapes> gradients{};
    Point<most_shapes> along{};
    for (Index i = 0; i < table.shapes; ++i) {
      gradients[i] = gradient(simplex, q, i);
      along[i] = dot(flux, gradients[i]);
      terms.forces[i] += weight * k.value * along[i];
    }
    for (Index j = 0; Slopes && j < table.shapes; ++j) {
      const Point<D> flux_j = combination(gradients[j], a);
      for (Index i = 0; i < table.shapes; ++i)
        terms.slopes[i][j] +=
            weight * ((k.value * dot(gradients[i], flux_j)) + (2 * k.slope * along[i] * along[j]));
    }
  }

  [[nodiscard]] KOKKOS_INLINE_FUNCTION GlobalIndex point(Index place, Index q) const {
    return (GlobalIndex{place} * table.points) + q;
  }

  [[nodiscard]] KOKKOS_INLINE_FUNCTION const Index* unknowns_at(Index place) const {
    return unknowns_of + (GlobalIndex{cells[place]} * table.shapes);
  }

  [[nodiscard]] KOKKOS_INLINE_FUNCTION double shape(Index q, Index i) const {
    return table.values((q * table.shapes) + i);
  }

  [[nodiscard]] KOKKOS_INLINE_FUNCTION Point<D> gradient(const Simplex<D>& simplex, Index q,
                                                         Index i) const {
    return combination(table.derivatives((q * table.shapes) + i), simplex.gradients);
  }

  [[nodiscard]] KOKKOS_INLINE_FUNCTION Point<D> gradient(const Simplex<D>& simplex, Index q,
                                                         const Index* unknowns,
                                                         const double* u) const {
    Point<D + 1> slopes{};
    for (Index i = 0; i < table.shapes; ++i) {
      for (int k = 0; k <= D; ++k)
        slopes[k] += u[unknowns[i]] * table.derivatives((q * table.shapes) + i)[k];
    }
    return combination(slopes, simplex.gradients);
  }
};

}  // namespace seam::detail
