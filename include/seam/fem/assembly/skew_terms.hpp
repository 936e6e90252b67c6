// A nonconforming element needs the convection in skew-symmetric form to be coercive. On a cell,
//   ½ ∫ (v b·∇u − u b·∇v − u v ∇·b)  =  ∫ v b·∇u − ½ ∮ u v b·n,
// and the right side takes no derivative of b.
#pragma once

#include <seam/fem/assembly/boundary_terms.hpp>
#include <seam/fem/assembly/facet_rule.hpp>
#include <seam/fem/assembly/materials.hpp>
#include <seam/fem/assembly/sized_system.hpp>
#include <vector>

namespace seam::detail {

/// For each place, cell * facet_width() + side, whether it is on the boundary with u left
/// free.
template <int D>
std::vector<bool> open_places(const MeshData<D>& mesh, const Problem& problem,
                              const Lists& facets) {
  std::vector<bool> open(std::size_t{1} * mesh.cell_count() * mesh.facet_width(), false);
  const auto place = [&](const Facet& facet) {
    return (static_cast<std::size_t>(facet.cell) * mesh.facet_width()) + facet.side;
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
  const auto open = open_places(mesh, problem, facets);
  FacetRule<D> rule(space);
  Sampler<D> sampler("convection", Shape::vector);
  const auto for_closed_points = [&](Index cell, FunctionRef<void(const FacetPoint<D>&)> visit) {
    for (int side = 0; side < mesh.table(cell).facet_count && only.has(cell); ++side) {
      if (open[(static_cast<std::size_t>(cell) * mesh.facet_width()) + side]) continue;
      for (const FacetPoint<D>& point : rule.on(cell, side)) visit(point);
    }
  };

  for_material_batches(mesh, problem, [&](const Region& given, std::span<const Index> cells) {
    if (sampler.components(given.convection) == 0) return;
    HostSites<D> sites(mesh, space.geometry());
    for (const Index cell : cells) {
      for_closed_points(cell, [&](const FacetPoint<D>& point) {
        sites.add(cell, point.lambda,
                  about == nullptr ? 0 : about->at(space.of_cell(cell), &point.shapes[0]));
      });
    }
    if (sites.size() == 0) return;
    const Samples b = sampler.sample_on_host(given.convection, sites);
    for (Index sample = 0; const Index cell : cells) {
      if (!only.has(cell)) continue;
      SizedSystem<D> local(length(space.of_cell(cell)));
      for_closed_points(cell, [&](const FacetPoint<D>& point) {
        const double outflow = point.weight * dot(point.normal, vector_at<D>(b, sample++));
        for (int i = 0; i < local.size; ++i) {
          for (int j = 0; j < local.size; ++j)
            local.matrix[i][j] -= outflow / 2 * point.shapes[i] * point.shapes[j];
        }
      });
      local.add_to(target, space.of_cell(cell).data());
    }
  });
}

}  // namespace seam::detail
