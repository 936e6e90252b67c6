#pragma once

#include <seam/fem/detail/extension.hpp>
#include <seam/fem/detail/prolongators.hpp>
#include <seam/fem/p1.hpp>

namespace seam {

/// Collective. A function with the problem's Dirichlet values that is as coarse as it can be. On
/// the coarsest mesh it has their mean inside. Each finer mesh interpolates the one before it, and
/// takes the true values on its boundary.
///
/// Full multigrid must start from this guess, and Solver sees to that. Its coarse levels correct
/// only the inside, so they could not remove the jump that a guess of zero has at the boundary.
/// The values must be finite at the boundary's vertices, whatever the element.
template <int D>
  requires Dimension<D>
Function<D> extend_boundary_values(const FunctionSpace<D>& space, const Problem& problem) {
  const detail::MeshData<D>& mesh = space.mesh().data();
  const FunctionSpace<D> linear(space.mesh(), P1{});
  auto at_vertices = detail::given_values(linear.data(), problem);
  detail::extend_through(mesh.facet_groups.is_periodic() ? nullptr : mesh.lineage.get(),
                         linear.layout(), at_vertices);

  const Index width = space.data().element.size();
  const auto places = detail::node_places(space.data());
  auto values = detail::given_values(space.data(), problem);
  for (Index i = 0; i < detail::length(values); ++i) {
    if (values[i] != detail::no_value) continue;
    const Index cell = places[i] / width;
    const detail::ReferenceElement& element = space.data().element_of(cell);
    const auto shapes = linear.data().shapes_at(cell, element.centre<D>(places[i] % width));
    values[i] = 0;
    for (int k = 0; const Index vertex : linear.data().of_cell(cell))
      values[i] += shapes[k++] * at_vertices[vertex];
  }
  detail::combine_copies(space.layout(), values, detail::Max{});
  return {space, Vector<Accumulated>(space.layout(), values.span())};
}

}  // namespace seam
