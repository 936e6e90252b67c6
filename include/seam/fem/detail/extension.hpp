#pragma once

#include <cmath>
#include <seam/fem/assembly/boundary_terms.hpp>

namespace seam::detail {

/// Marks a vertex that has no Dirichlet value. It loses every comparison between copies.
inline constexpr double no_value = -HUGE_VAL;

/// Collective. The Dirichlet value of each unknown, or no_value.
template <int D>
Mirror<double> given_values(const SpaceData<D>& space, const Problem& problem) {
  const auto facets = collectively(space.layout.communicator(),
                                   [&] { return facets_by_condition(space.mesh.data(), problem); });
  const DirichletValues<D> dirichlet(space, problem, facets);
  Mirror<double> values = dirichlet.lifting;
  for (Index i = 0; i < length(values); ++i)
    values[i] = dirichlet.condition[i] < 0 ? no_value : values[i];
  return values;
}

/// Collective. Gives the mean of the values that there are to the vertices that have none.
inline void fill_with_mean(const Layout& vertices, const Mirror<double>& values) {
  ExactSum sum;
  GlobalIndex count = 0;
  for (Index v = 0; v < vertices.size(); ++v) {
    if (values[v] == no_value || !vertices.owns(v)) continue;
    sum.add(values[v]);
    ++count;
  }
  count = std::max<GlobalIndex>(sum_over(vertices.communicator(), count), 1);
  const double mean = sum_over(vertices.communicator(), sum) / static_cast<double>(count);
  std::ranges::replace(values.span(), no_value, mean);
}

/// Collective. Fills in the vertices that have no value: hands the given values down to the mesh
/// before this one, extends them there, and interpolates.
template <OnUse Use = void>
void extend_through(const Lineage* step, const Layout& vertices, Mirror<double>& values) {
  if (step == nullptr) return fill_with_mean(vertices, values);
  Mirror<double> coarse(filled<double>("seam::extension", step->coarse_vertices.size(), no_value));
  for (Index v = 0; v < vertices.size(); ++v) {
    Index first = -1;
    bool is_old = true;  // a vertex of the coarse mesh has itself as its only source
    step->for_sources(v, [&](Index source, double /*weight*/) {
      if (first < 0) first = source;
      is_old = is_old && source == first;
    });
    if (is_old) coarse[first] = values[v];
  }
  combine_copies(step->coarse_vertices, coarse, Max{});
  extend_through(step->earlier.get(), step->coarse_vertices, coarse);
  for (Index v = 0; v < vertices.size(); ++v) {
    if (values[v] != no_value) continue;
    values[v] = 0;
    step->for_sources(v,
                      [&](Index source, double weight) { values[v] += weight * coarse[source]; });
  }
  combine_copies(vertices, values, Max{});  // copies may have summed in different orders
}

}  // namespace seam::detail
