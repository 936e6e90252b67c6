// Fields that are derived from a solution or from a mesh.
#pragma once

#include <memory>
#include <seam/fem/results/solved_regions.hpp>

namespace seam {
namespace detail {

/// Writes −k A∇u at the sites, with the diffusivity k at s = ∇u·A∇u.
template <int D>
void sample_flux(const SolvedRegions<D>& solved, const Sites& sites, const Array<double>& out) {
  solved.solution().gradient(sites, out);  // which refuses the sites of another mesh
  const Mirror<double> values(out);
  const Mirror<double> points(sites.points);
  Sampler<D> sampler("diffusion", Shape::scalar_or_tensor);
  const auto pull = [&](const Region& given, const Sites& part, std::span<const Index> positions) {
    const Samples diffusion = sampler.sample(given.diffusion, part).on_host();
    const bool has_diffusivity = given.diffusivity.is_given();
    for (Index sample = 0; const Index k : positions) {
      const std::size_t first = static_cast<std::size_t>(k) * D;
      const Tensor<D> a = tensor_at<D>(diffusion, sample++);
      const Point<D> gradient = unflatten<D>(values.data(), k);
      Point<D> pulled;
      for (int axis = 0; axis < D; ++axis) pulled[axis] = dot(a[axis], gradient);
      const double factor = has_diffusivity ? given.diffusivity(points.span().subspan(first, D),
                                                                dot(gradient, pulled))
                                            : 1;
      for (int axis = 0; axis < D; ++axis) values[first + axis] = -factor * pulled[axis];
    }
  };
  solved.for_parts(sites, pull, [](const Region& given) { return varies(given.diffusion); });
  values.push();
}

}  // namespace detail

/// The vector −A∇u, cell by cell: a heat flux, a current density or a Darcy velocity. A is the
/// problem's diffusion in each region, at this u and times any diffusivity. Convection is no part
/// of it. It keeps u as it is now, and serves on u's mesh.
template <int D>
  requires Dimension<D>
Coefficient flux(const Function<D>& u, const Problem& problem) {
  const auto solved = std::make_shared<const detail::SolvedRegions<D>>(u, problem);
  const auto values = [solved](const detail::Sites& sites, const Array<double>& out) {
    detail::sample_flux(*solved, sites, out);
  };
  const bool reads_coordinates = detail::in_any_region(problem, [](const Region& given) {
    return detail::varies(given.diffusion) || given.diffusivity.is_given();
  });
  return {D, {D, values}, {.cells = true, .coordinates = reads_coordinates}};
}

/// The number of each cell's group, or 0 for a cell in none. A group without a number counts by its
/// position in cell_groups(), from 1. Of several groups, the last in that list counts.
template <int D>
  requires Dimension<D>
Coefficient regions(const Mesh<D>& mesh) {
  const detail::GroupTable& table = mesh.data().cell_groups;
  const auto numbers = std::make_shared<detail::Buffer<double>>(table.labels.size(), 0);
  for (std::size_t label = 0; label < table.labels.size(); ++label) {
    if (table.labels[label].empty()) continue;
    const Index last = std::ranges::max(table.labels[label]);
    (*numbers)[label] = table.groups[last].number != 0 ? table.groups[last].number : last + 1;
  }
  const auto values = [mesh, numbers](const detail::Sites& sites, const Array<double>& out) {
    if (sites.count > 0 && !detail::same_cells(sites.mesh<D>(), mesh.data()))
      detail::fail("these are the regions of another mesh; call regions() on this one");
    const detail::Mirror<Index> cells(sites.cells);
    const detail::Mirror<double> host(out);
    for (Index k = 0; k < sites.count; ++k) host[k] = (*numbers)[mesh.data().cell_labels[cells[k]]];
    host.push();
  };
  return {D, {1, values, detail::filling(0, D)}, {.cells = true, .coordinates = false}};
}

}  // namespace seam
