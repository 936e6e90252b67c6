#pragma once

#include <algorithm>
#include <seam/fem/assembly/cell_terms.hpp>

namespace seam::detail {

enum class Integrand : std::uint8_t { value, square, gradient_square };

/// A function's values and the samples that it is compared with, for kernels.
template <int D>
struct Comparison {
  /// The step of the central differences, as a fraction of the way to the nearest facet.
  static constexpr double step = 1e-2;

  const Point<D>* points;
  const Index* cells;
  const Index* unknowns;
  const double* values;
  Tabulation<D> table;
  Integrand integrand;
  bool axisymmetric;

  /// A gradient takes two samples along each of the cell's edges from vertex 0.
  [[nodiscard]] KOKKOS_INLINE_FUNCTION Index samples_per_point() const {
    return integrand == Integrand::gradient_square ? 2 * D : 1;
  }

  [[nodiscard]] KOKKOS_INLINE_FUNCTION double offset(Index q) const {
    double nearest = 1;
    for (int k = 0; k <= D; ++k) nearest = Min{}(nearest, table.lambdas(q)[k]);
    return step * nearest;
  }

  /// Where a cell's k-th sample lies.
  [[nodiscard]] KOKKOS_INLINE_FUNCTION Point<D + 1> place(Index k) const {
    const Index q = k / samples_per_point();
    const Index s = k % samples_per_point();
    Point<D + 1> lambda = table.lambdas(q);
    const double shift = samples_per_point() == 1 ? 0 : offset(q) * (1 - 2 * (s % 2));
    lambda[0] -= shift;
    lambda[1 + (s / 2)] += shift;
    return lambda;
  }

  [[nodiscard]] KOKKOS_INLINE_FUNCTION double integrate(Index cell, const Samples& other,
                                                        Index sample) const {
    const Corners<D> x = corners(points, cells, cell);
    const Simplex<D> simplex(x);
    const Index* own = unknowns + (GlobalIndex{cell} * table.shapes);
    double sum = 0;
    for (Index q = 0; q < table.points; ++q, sample += samples_per_point()) {
      double term = 0;
      if (integrand == Integrand::gradient_square) {
        Point<D + 1> slopes{};
        for (int k = 0; k < D && other.components > 0; ++k) {
          slopes[k + 1] =
              (*other[sample + (2 * k) + 1] - *other[sample + (2 * k)]) / (2 * offset(q));
        }
        for (Index i = 0; i < table.shapes; ++i) {
          for (int k = 0; k <= D; ++k)
            slopes[k] += values[own[i]] * table.derivatives((q * table.shapes) + i)[k];
        }
        const auto gradient = combination(slopes, simplex.gradients);
        term = dot(gradient, gradient);
      } else {
        term = other.components > 0 ? -*other[sample] : 0;
        for (Index i = 0; i < table.shapes; ++i)
          term += values[own[i]] * table.values((q * table.shapes) + i);
        if (integrand == Integrand::square) term *= term;
      }
      if (D == 2 && axisymmetric) term *= revolution(true, combination(table.lambdas(q), x));
      sum += table.weights(q) * term;
    }
    return sum * simplex.measure;
  }
};

/// Collective. ∫ u or ∫ u² for P1, in closed form. From the values u_i at the corners of a cell T,
///   ∫ u = |T| Σ u_i / (D + 1),   ∫ u² = |T| (Σ u_i² + (Σ u_i)²) / ((D + 1)(D + 2)).
template <int D>
double integrate_p1(const Function<D>& u, bool squared) {
  const MeshData<D>& mesh = u.space.mesh().data();
  const Point<D>* points = mesh.points.device().data();
  const Index* cells = mesh.cells.device().data();
  const Index* unknowns = u.space.data().unknowns.device().data();
  const double* values = u.values.view().data();
  const auto term = KOKKOS_LAMBDA(GlobalIndex cell) {
    double sum = 0;
    double squares = 0;
    for (int i = 0; i <= D; ++i) {
      const double value = values[unknowns[(cell * (D + 1)) + i]];
      sum += value;
      squares += value * value;
    }
    return Simplex<D>(corners(points, cells, cell)).measure *
           (squared ? squares + (sum * sum) : sum);
  };
  return sum_over(u.space.mesh().communicator(), BlockSum(mesh.cell_offsets).local(term)) /
         ((D + 1) * (squared ? D + 2 : 1));
}

/// The integral of something of u - other.
template <int D>
double integrate(const Function<D>& u, const Coefficient& other, Integrand integrand) {
  const SpaceData<D>& space = u.space.data();
  const MeshData<D>& mesh = space.mesh.data();
  require_match(u.values.layout(), space.layout);
  if (space.element.is_barycentric() && !other.is_given() && !mesh.traits.axisymmetric &&
      integrand != Integrand::gradient_square)
    return integrate_p1(u, integrand == Integrand::square);
  const int degree = (2 * space.element.degree) + (mesh.traits.axisymmetric ? 1 : 0) +
                     (varies(other) && integrand == Integrand::square ? 2 : 0);
  const Comparison<D> comparison{mesh.points.device().data(),
                                 mesh.cells.device().data(),
                                 space.unknowns.device().data(),
                                 u.values.view().data(),
                                 Tabulation<D>(space.element, degree),
                                 integrand,
                                 mesh.traits.axisymmetric};
  const auto by_cell = allocate<double>("seam::integrals", mesh.cell_count());
  collectively(space.layout.communicator(), [&] {
    constexpr Index batch = 4096;
    const Index samples = comparison.table.points * comparison.samples_per_point();
    const auto places = allocate<Point<D + 1>>("seam::places", samples);
    for_each("seam::places", samples, KOKKOS_LAMBDA(Index k) { places(k) = comparison.place(k); });
    Sites sites;
    Sampler<D> sampler("the exact solution", Shape::scalar);
    for (Index first = 0; first < mesh.cell_count(); first += batch) {
      const Index count = std::min(batch, mesh.cell_count() - first);
      if (varies(other))
        place_sites(mesh, {nullptr, first, count}, places, other.reads_cells(), sites);
      const Samples values = sampler.sample(other, sites);
      for_each(
          "seam::integrate", count,
          KOKKOS_LAMBDA(Index k) {
            by_cell(first + k) = comparison.integrate(first + k, values, k * samples);
          },
          batch / 16);
    }
  });
  const auto term = KOKKOS_LAMBDA(Index cell) { return by_cell(cell); };
  return sum_over(space.layout.communicator(), BlockSum(mesh.cell_offsets).local(term));
}

}  // namespace seam::detail
