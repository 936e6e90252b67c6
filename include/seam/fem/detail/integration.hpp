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

  CellMaps<D> maps;
  const Index* unknowns;
  Index width;  // the places that each cell takes there
  const double* values;
  ShapeTable<D> table;
  CellKind kind;
  Integrand integrand;
  bool axisymmetric;

  /// A gradient takes two samples along each reference axis.
  [[nodiscard]] KOKKOS_INLINE_FUNCTION Index samples_per_point() const {
    return integrand == Integrand::gradient_square ? 2 * D : 1;
  }

  [[nodiscard]] KOKKOS_INLINE_FUNCTION Index samples_per_cell() const {
    return table.points * samples_per_point();
  }

  [[nodiscard]] KOKKOS_INLINE_FUNCTION double offset(Index q) const {
    return step * maps.tables[kind_number(kind)].depth(table.places[q].lambda);
  }

  /// Where a cell's k-th sample lies.
  [[nodiscard]] KOKKOS_INLINE_FUNCTION Point<D + 1> place(Index k) const {
    const Index q = k / samples_per_point();
    const Index s = k % samples_per_point();
    Point<D + 1> lambda = table.places[q].lambda;
    const double shift = samples_per_point() == 1 ? 0 : offset(q) * (1 - 2 * (s % 2));
    lambda[0] -= shift;
    lambda[1 + (s / 2)] += shift;
    return lambda;
  }

  [[nodiscard]] KOKKOS_INLINE_FUNCTION double integrate(Index cell, const Samples& other,
                                                        Index sample) const {
    const CellMap<D> map = maps(cell);
    const Index* own = unknowns + (GlobalIndex{cell} * width);
    Frame<D> frame = table.frame(map, 0);
    double sum = 0;
    for (Index q = 0; q < table.points; ++q, sample += samples_per_point()) {
      if (q > 0) table.move(frame, map, q);
      double term = 0;
      if (integrand == Integrand::gradient_square) {
        ReferenceValue<D> error = table.function(q, values, own);
        for (int k = 0; k < D && other.components > 0; ++k) {
          error.slopes[k + 1] +=
              (*other[sample + (2 * k) + 1] - *other[sample + (2 * k)]) / (2 * offset(q));
        }
        const Point<D> gradient = frame.gradient(error);
        term = dot(gradient, gradient);
      } else {
        term = table.value(maps, cell, q, values, own) - scalar_at(other, sample);
        if (integrand == Integrand::square) term *= term;
      }
      sum += table.weights[q] * term * frame.tangent.measure * revolution(axisymmetric, frame.x);
    }
    return sum;
  }
};

/// Where the samples of each cell lie.
template <int D>
Array<MapShapes<D>> places_of(const Comparison<D>& comparison) {
  const auto places = allocate<MapShapes<D>>("seam::places", comparison.samples_per_cell());
  for_each(
      "seam::places", length(places), KOKKOS_LAMBDA(Index k) {
        const CellTable& table = comparison.maps.tables[kind_number(comparison.kind)];
        places(k) = MapShapes<D>(table, comparison.place(k), table.node_count);
      });
  return places;
}

template <int D>
void integrate_run(const Comparison<D>& comparison, CellRun run, const Samples& other,
                   const Array<double>& by_cell) {
  constexpr Index grain = 256;
  for_each(
      "seam::integrate", run.count,
      KOKKOS_LAMBDA(Index k) {
        by_cell(run[k]) = comparison.integrate(run[k], other, k * comparison.samples_per_cell());
      },
      grain);
}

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
  // An exact solution is no polynomial, and a curved cell's measure raises the degree too.
  const bool is_richer = (varies(other) && integrand == Integrand::square) ||
                         (mesh.traits.curved && space.geometry() == Geometry::curved);
  const Tabulations<D> tables(space, [&](const ReferenceElement& element) {
    return Tabulation<D>(element, product_degree(space, *element.table) + (is_richer ? 2 : 0));
  });
  const auto by_cell = allocate<double>("seam::integrals", mesh.cell_count());
  collectively(space.layout.communicator(), [&] {
    constexpr Index batch = 4096;
    Sites sites;
    Sampler<D> sampler("the exact solution", Shape::scalar);
    for_runs_of_one_kind(mesh, batch, [&](const CellTable& table, CellRun run) {
      const Comparison<D> comparison{space.device_maps(),
                                     space.unknowns.device().data(),
                                     space.element.size(),
                                     u.values.view().data(),
                                     tables[table.kind].view(),
                                     table.kind,
                                     integrand,
                                     mesh.traits.axisymmetric};
      if (varies(other))
        place_sites(mesh, space.geometry(), run, places_of(comparison), other.reads_cells(), sites);
      integrate_run(comparison, run, sampler.sample(other, sites), by_cell);
    });
  });
  const auto term = KOKKOS_LAMBDA(Index cell) { return by_cell(cell); };
  return sum_over(space.layout.communicator(), BlockSum(mesh.cell_offsets).local(term));
}

}  // namespace seam::detail
