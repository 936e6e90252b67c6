// Neumann, Robin and radiation terms. The boundary is a lower-dimensional share of the work, and is
// assembled on the host.
#pragma once

#include <seam/fem/assembly/cell_batch.hpp>
#include <seam/fem/assembly/facet_rule.hpp>
#include <seam/fem/assembly/sized_system.hpp>
#include <seam/fem/assembly/slopes.hpp>
#include <seam/fem/detail/space_data.hpp>
#include <vector>

namespace seam::detail {

/// One condition at the quadrature points of some facets, as A∇u·n = value − alpha u. A condition
/// that depends on u is replaced by its tangent at the iterate, where the two agree.
template <int D>
class FluxSamples {
 public:
  FluxSamples(const SpaceData<D>& space, const BoundaryCondition& condition,
              std::span<const Index> facets, Iterate* about)
      : rule(space) {
    const MeshData<D>& mesh = space.mesh.data();
    HostSites<D> sites(mesh, space.geometry());
    for (const Index f : facets) {
      const Index cell = mesh.facets[f].cell;
      for (const FacetPoint<D>& point : rule.on(mesh.facets[f])) {
        if (about == nullptr) {
          sites.add(cell, point.lambda);
        } else {
          solution.push_back(about->at(space.of_cell(cell), &point.shapes[0]));
          sites.add(cell, point.lambda, solution.back());
        }
        weights.push_back(point.weight);
      }
    }
    alphas = values = Buffer<double>(weights.size(), 0);
    condition.radiates() ? add_radiation(condition, sites.on_device(), about)
                         : add_robin(condition, sites.on_device(), about);
  }

  FacetRule<D> rule;
  Buffer<double> weights, alphas, values;
  Buffer<double> solution;  // empty without an iterate

 private:
  /// A scalar coefficient at the sites, and its derivative with respect to u.
  struct Sampled {
    Sampler<D> sampler;
    Samples samples;
    Buffer<double> slopes;

    Sampled(const char* role, const Coefficient& coefficient, const Sites& sites, Iterate* about)
        : sampler(role, Shape::scalar, about == nullptr ? nullptr : &about->undefined),
          samples(sampler.sample(coefficient, sites).on_host()),
          slopes(slopes_of<D>(coefficient, sites, samples, about == nullptr ? 0 : about->size)) {}

    [[nodiscard]] double value(Index k) const { return scalar_at(samples, k); }
    [[nodiscard]] double slope(Index k) const { return slopes.empty() ? 0 : slopes[k]; }
  };

  /// Adds slope (u − iterate) to the flux.
  void tilt(Index k, double slope) {
    alphas[k] -= slope;
    values[k] -= slope * solution[k];
  }

  void add_robin(const BoundaryCondition& condition, const Sites& sites, Iterate* about) {
    const bool is_robin = condition.coefficient.is_given();
    const Sampled alpha("the robin coefficient", condition.coefficient, sites, about);
    const Sampled given(is_robin ? "the robin value" : "the neumann value", condition.value, sites,
                        about);
    for (Index k = 0; k < sites.count; ++k) {
      alphas[k] = alpha.value(k);
      values[k] = given.value(k);
      if (about != nullptr) tilt(k, given.slope(k) - (alpha.slope(k) * solution[k]));
    }
  }

  /// ε σ (T⁴ − |u|³ u), which goes on falling if an iterate strays below zero.
  void add_radiation(const BoundaryCondition& condition, const Sites& sites, Iterate* about) {
    if (about == nullptr) fail("radiation is nonlinear, so it needs Newton or a time stepper");
    const Sampled emissivity("the emissivity", condition.emissivity, sites, about);
    const Sampled ambient("the ambient temperature", condition.ambient, sites, nullptr);
    emissivity.sampler.require("must lie between 0 and 1",
                               [](const double* e) { return *e >= 0 && *e <= 1; });
    ambient.sampler.require("is in kelvin, and cannot be negative",
                            [](const double* t) { return *t >= 0; });
    for (Index k = 0; k < sites.count; ++k) {
      constexpr double undershoot = 1;  // in kelvin; less is put down to the discretisation
      if (solution[k] < -undershoot && emissivity.value(k) > 0 && !about->falls) {
        about->falls = text("a radiating surface falls to u = ", solution[k],
                            "; give u in kelvin, and draw no more heat than the body can take in");
      }
      const double cube = std::pow(std::abs(solution[k]), 3);
      const double black =
          stefan_boltzmann * (std::pow(ambient.value(k), 4) - (cube * solution[k]));
      values[k] = emissivity.value(k) * black;
      tilt(k, (emissivity.slope(k) * black) - (4 * emissivity.value(k) * stefan_boltzmann * cube));
    }
  }
};

/// Adds one Neumann, Robin or radiation condition to a host target.
template <int D>
void assemble_flux(const SpaceData<D>& space, const BoundaryCondition& condition,
                   std::span<const Index> facets, const Target& target, Iterate* about) {
  FluxSamples<D> flux(space, condition, facets, about);
  for (std::size_t sample = 0; const Index f : facets) {
    const Facet& facet = space.mesh.data().facets[f];
    const auto unknowns = space.of_cell(facet.cell);
    const Index n = length(unknowns);
    SizedSystem<D> local(n);
    for (const FacetPoint<D>& point : flux.rule.on(facet)) {
      for (Index i = 0; i < n; ++i) {
        const double test = point.weight * point.shapes[i];
        local.load[i] += test * flux.values[sample];
        for (Index j = 0; j < n; ++j)
          local.matrix[i][j] += test * flux.alphas[sample] * point.shapes[j];
      }
      if (point.weight != 0 && (flux.alphas[sample] != 0 || condition.is_nonlinear()))
        target.held[unknowns[0]] = 1;
      ++sample;
    }
    local.add_to(target, unknowns.data());
  }
}

/// ∫ A∇u·n over each of the facets, as a Neumann, Robin or radiation condition gives it for the
/// function with these values. It may fail on one rank alone.
template <int D>
Buffer<double> boundary_fluxes(const SpaceData<D>& space, const BoundaryCondition& condition,
                               std::span<const Index> facets, const Array<double>& u) {
  Iterate about{Mirror<double>(u)};
  const FluxSamples<D> flux(space, condition, facets, &about);
  if (about.undefined) fail(*about.undefined);
  Buffer<double> sums(facets.size(), 0);
  for (Index k = 0; k < length(flux.weights); ++k) {
    sums[k / flux.rule.size()] +=
        flux.weights[k] * (flux.values[k] - (flux.alphas[k] * flux.solution[k]));
  }
  return sums;
}

}  // namespace seam::detail
