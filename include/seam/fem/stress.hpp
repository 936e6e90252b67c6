// What a displacement does to its body. The fields keep u as it is now, and serve on u's mesh.
#pragma once

#include <seam/fem/detail/probes.hpp>
#include <seam/fem/forms/stress_sampler.hpp>
#include <vector>

namespace seam {

/// σ, cell by cell, as a Tensor<3> along the mesh's axes. In 2D the third axis is normal to the
/// plane, so on an axisymmetric mesh σ[2][2] is the hoop stress.
template <int D>
  requires Dimension<D>
Coefficient stress(const VectorFunction<D>& u, const Elasticity& body) {
  return detail::elastic_field<D>(u, body, 9, [](const detail::ElasticState& state, double* out) {
    detail::flatten(state.stress, out);
  });
}

/// The von Mises stress, cell by cell, to compare with a yield strength.
template <int D>
  requires Dimension<D>
Coefficient von_mises(const VectorFunction<D>& u, const Elasticity& body) {
  return detail::elastic_field<D>(
      u, body, 1, [](const detail::ElasticState& state, double* out) { *out = state.von_mises(); });
}

/// The same of one stress.
inline double von_mises(const Tensor<3>& stress) {
  return detail::ElasticState{{}, stress}.von_mises();
}

/// ½ σ : ε, cell by cell, where ε is the strain less its thermal part.
template <int D>
  requires Dimension<D>
Coefficient strain_energy_density(const VectorFunction<D>& u, const Elasticity& body) {
  return detail::elastic_field<D>(
      u, body, 1, [](const detail::ElasticState& state, double* out) { *out = state.energy(); });
}

/// Collective. The integral of that.
template <int D>
  requires Dimension<D>
double strain_energy(const VectorFunction<D>& u, const Elasticity& body) {
  const Function<D> zero{u.space(), Vector<Accumulated>(u.space().layout())};
  return std::abs(
      detail::integrate(zero, strain_energy_density(u, body), detail::Integrand::value));
}

/// Collective. σ at points that every rank passes, on every rank. A point on the border of several
/// cells gets the mean of their stresses, and one that evaluate() refuses is an error.
template <int D>
  requires Dimension<D>
std::vector<Tensor<3>> stresses(const VectorFunction<D>& u, const Elasticity& body,
                                const std::vector<Point<D>>& points) {
  const auto& mesh = u.space().mesh().data();
  const Communicator& comm = u.space().mesh().communicator();
  const detail::Geometry geometry = u.space().data().geometry();
  const auto probes = detail::locate_probes<D>(u.space().data(), points);
  detail::HostSites<D> sites(mesh, geometry);
  std::vector<Index> point_of;
  for (Index k = 0; k < detail::length(points); ++k) {
    if (probes[k].cell < 0) continue;
    sites.add(probes[k].cell, probes[k].lambda);
    point_of.push_back(k);
  }
  detail::for_points_at_cells<D>(
      mesh, geometry, points, [&](Index cell, const detail::CellMap<D>& map, Index k) {
        const auto lambda = detail::locate<D>(map, points[k], detail::rounding_slack);
        if (!lambda || cell == probes[k].cell) return;
        sites.add(cell, *lambda);
        point_of.push_back(k);
      });
  struct Found {
    Index point;
    Tensor<3> stress;
  };
  detail::Buffer<Found> found;
  collectively(comm, [&] {
    detail::StressSampler<D>(u, body).sample(sites.on_device(), [&](Index k, const auto& state) {
      found.push_back({point_of[k], state.stress});
    });
  });
  // Ranks hold rising subdomains, so the cells come in one order on any number of them.
  std::vector<Tensor<3>> means(points.size(), Tensor<3>{});
  std::vector<double> counts(points.size(), 0.0);
  for (const auto& [point, one] : detail::gather_everywhere<Found>(comm, found)) {
    counts[point] += 1;
    for (int k = 0; k < 9; ++k)
      means[point][k / 3][k % 3] +=
          (one[k / 3][k % 3] - means[point][k / 3][k % 3]) / counts[point];
  }
  return means;
}

}  // namespace seam
