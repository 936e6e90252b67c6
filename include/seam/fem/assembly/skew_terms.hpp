// A nonconforming element needs the convection in skew-symmetric form to be coercive. On a cell,
//   ½ ∫ (v b·∇u − u b·∇v − u v ∇·b)  =  ∫ v b·∇u − ½ ∮ u v b·n,
// and the right side takes no derivative of b.
#pragma once

#include <seam/fem/assembly/boundary_terms.hpp>
#include <seam/fem/assembly/materials.hpp>
#include <vector>

namespace seam::detail {

/// For each place, cell * (D + 1) + opposite vertex, whether it is on the boundary with u left
/// free.
template <int D>
std::vector<bool> open_places(const MeshData<D>& mesh, const Problem& problem,
                              const Lists& facets) {
  std::vector<bool> open(mesh.cells.size(), false);
  const auto place = [](const Facet& facet) {
    return (static_cast<std::size_t>(facet.cell) * (D + 1)) + facet.opposite;
  };
  for (const Facet& facet : mesh.facets)
    open[place(facet)] = mesh.facet_groups.is_outer(facet.label);
  for (Index c = 0; c < facets.size(); ++c) {
    if (!problem.conditions.boundaries[c].is_dirichlet) continue;
    for (const Index f : facets[c]) open[place(mesh.facets[f])] = false;
  }
  return open;
}

/// Subtracts ½ ∮ u v b·n from a host target, but not on the open boundary, where nothing cancels
/// it.
template <int D>
void make_convection_skew(const SpaceData<D>& space, const Problem& problem, const Lists& facets,
                          CellMask only, const Target& target, const Iterate* about) {
  const MeshData<D>& mesh = space.mesh.data();
  const Index n = space.element.size();
  const auto open = open_places(mesh, problem, facets);
  const FacetRule<D> rule(space.element);
  Sampler<D> sampler("convection", Shape::vector);
  std::vector<double> local(static_cast<std::size_t>(n) * n);

  const auto add_cell = [&](Index cell, const Samples& b, Index sample) {
    const auto x = corners(mesh, cell);
    const Simplex<D> simplex(x);
    std::ranges::fill(local, 0);
    for (Index k = 0; k <= D; ++k) {
      for (Index q = 0; q < rule.size() && !open[(cell * (D + 1)) + k]; ++q) {
        const double inflow =
            D * simplex.measure * revolution(mesh, combination(rule.lambda(k, q), x)) *
            dot(simplex.gradients[k], vector_at<D>(b, sample + (k * rule.size()) + q));
        const auto shapes = rule.shapes(k, q);
        for (Index ij = 0; ij < n * n; ++ij)
          local[ij] += rule.weight(q) * inflow / 2 * shapes[ij / n] * shapes[ij % n];
      }
    }
    const auto unknowns = space.of_cell(cell);
    for (Index ij = 0; ij < n * n; ++ij)
      target.add_row(unknowns[ij / n], &unknowns[ij % n], Point<1>{local[ij]}, 0);
  };

  for_material_batches(mesh, problem, [&](const Region& given, std::span<const Index> cells) {
    if (sampler.components(given.convection) == 0) return;
    const Index each = (D + 1) * rule.size();
    HostSites<D> points(mesh);
    for (const Index cell : cells) {
      for (Index k = 0; k < each; ++k) {
        const Index opposite = k / rule.size();
        const Index q = k % rule.size();
        const double* shapes = rule.shapes(opposite, q).data();
        points.add(cell, rule.lambda(opposite, q),
                   about == nullptr ? 0 : about->at(space.of_cell(cell), shapes));
      }
    }
    const Samples b = sampler.sample_on_host(given.convection, points);
    for (Index k = 0; k < length(cells); ++k) {
      if (only.has(cells[k])) add_cell(cells[k], b, k * each);
    }
  });
}

}  // namespace seam::detail
