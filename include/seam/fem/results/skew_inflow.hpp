#pragma once

#include <seam/fem/results/reactions.hpp>

namespace seam::detail {

/// With SUPG, a nonconforming element's equations have the term −½ ∫ u v b·n on every facet but
/// those of the open boundary (skew_terms.hpp). It is no diffusive flux, so this gives each of the
/// sides ½ ∫ u b·n back. Does not communicate, and may fail on one rank alone.
template <int D>
void restore_skew_terms(const Function<D>& u, const Problem& problem, std::span<FacetSide> sides,
                        FunctionRef<bool(Index)> has_term) {
  const SpaceData<D>& space = u.space.data();
  if (problem.stabilization != Stabilization::supg || space.element.is_conforming()) return;
  const MeshData<D>& mesh = space.mesh.data();
  FacetRule<D> rule(space);
  Buffer<Index> chosen;
  Buffer<Point<D>> normals;  // times the weights
  HostSites<D> sites(mesh, space.geometry());
  for (Index s = 0; s < length(sides); ++s) {
    if (!has_term(s)) continue;
    chosen.push_back(s);
    for (const FacetPoint<D>& point : rule.on(sides[s].facet)) {
      sites.add(sides[s].facet.cell, point.lambda);
      normals.push_back(point.normal);
      for (double& entry : normals.back().span()) entry *= point.weight;
    }
  }

  Sampler<D> sampler("convection", Shape::vector);
  const auto restore = [&](const Region& given, const Sites& part,
                           std::span<const Index> positions) {
    const Samples b = sampler.sample(given.convection, part).on_host();
    const Mirror<double> values(part.solution);
    for (Index k = 0; k < part.count; ++k) {
      FacetSide& side = sides[chosen[positions[k] / rule.size()]];
      side.known += values[k] * dot(normals[positions[k]], vector_at<D>(b, k)) / 2;
    }
  };
  SolvedRegions<D>(u, problem).for_parts(sites.on_device(), restore);
}

}  // namespace seam::detail
