// Makes the velocity independent of any force that a pressure can balance, such as gravity.
//
// A Crouzeix-Raviart test function is divergence-free on each cell, but its normal component jumps,
// so a gradient force would drive a flow as large as that force over the viscosity. Linke (Comput.
// Methods Appl. Mech. Engrg. 268, 2014) tests the force with the Raviart-Thomas function that has
// the same flux through each facet. For component k on the facet opposite corner j, that gives
//   L_j = −∂_k λ_j ∫ f·(x − x_j).
// Here that load is written as a source that is linear on each cell, which any solver can assemble.
#pragma once

#include <array>
#include <memory>
#include <seam/fem/assembly/quadrature.hpp>
#include <seam/fem/assembly/sampler.hpp>

namespace seam::detail {

/// ∫ f·(x − x_j) over each of this rank's cells, for each corner j, divided by the cell's measure.
template <int D>
Buffer<Point<D + 1>> force_moments(const MeshData<D>& mesh,
                                   const std::array<Coefficient, D>& force) {
  constexpr Index batch = 1024;
  const Rule rule = simplex_rule(D, std::ranges::any_of(force, varies) ? 4 : 1);
  Buffer<Point<D + 1>> moments(mesh.cell_count(), Point<D + 1>{});
  Sampler<D> sampler("force", Shape::scalar);
  for (Index first = 0; first < mesh.cell_count(); first += batch) {
    HostSites<D> sites(mesh);
    for (Index cell = first; cell < std::min(first + batch, mesh.cell_count()); ++cell) {
      for (const auto& point : rule.points) sites.add(cell, unflatten<D + 1>(point.data(), 0));
    }
    for (int k = 0; k < D; ++k) {
      const std::vector<double> f = sampler.sample(force[k], sites);
      for (Index site = 0; site < sites.size(); ++site) {
        const Corners<D> x = corners(mesh, sites.cell(site));
        const Index q = site % rule.size();
        for (int j = 0; j <= D; ++j) {
          double offset = 0;  // x − x_j, from differences, which keep their digits
          for (int l = 0; l <= D; ++l) offset += rule.points[q][l] * (x[l][k] - x[j][k]);
          moments[sites.cell(site)][j] += rule.weights[q] * f[site] * offset;
        }
      }
    }
  }
  return moments;
}

/// The corner values of the linear s with the mean of s (1 − D λ_j) equal to loads[j], for each j.
template <int D>
Point<D + 1> source_with_loads(const Point<D + 1>& loads) {
  double mean = 0;
  for (const double load : loads.span()) mean += load;
  Point<D + 1> values;
  for (int j = 0; j <= D; ++j) values[j] = (D + 1) * (((D + 2) * (mean - loads[j]) / D) - mean);
  return values;
}

/// Collective. The source of each component.
template <int D>
std::array<Coefficient, D> robust_force(const Mesh<D>& mesh,
                                        const std::array<Coefficient, D>& force) {
  if (std::ranges::all_of(force, &Coefficient::is_zero)) return force;
  const auto moments =
      collectively(mesh.communicator(), [&] { return force_moments<D>(mesh.data(), force); });
  std::array<Coefficient, D> sources;
  for (int k = 0; k < D; ++k) {
    const auto at_corners = std::make_shared<Buffer<Point<D + 1>>>(moments);
    for (Index cell = 0; cell < length(moments); ++cell) {
      const Simplex<D> simplex(corners(mesh.data(), cell));
      Point<D + 1> loads;
      for (int j = 0; j <= D; ++j) loads[j] = -simplex.gradients[j][k] * moments[cell][j];
      (*at_corners)[cell] = source_with_loads<D>(loads);
    }
    sources[k] = make_field<D>(1, [at_corners](const Sites& sites, const Array<double>& out) {
      const Mirror<Index> cells(sites.cells);
      const Mirror<double> lambdas(sites.lambdas);
      const Mirror<double> values(out);
      for (Index n = 0; n < sites.count; ++n)
        values[n] = dot((*at_corners)[cells[n]], unflatten<D + 1>(lambdas.data(), n));
      values.push();
    });
  }
  return sources;
}

}  // namespace seam::detail
