#pragma once

#include <seam/fem/detail/probes.hpp>
#include <seam/fem/space.hpp>
#include <vector>

namespace seam {

/// Collective. The values of u at points that every rank passes, on every rank. It takes one pass
/// over the cells, with a search tree of the points, so ask for many points at once. A point
/// outside the mesh is an error, unless it lies on a curved boundary or within a hair of one.
template <int D>
  requires Dimension<D>
std::vector<double> evaluate(const Function<D>& u, const std::vector<Point<D>>& points) {
  const auto& space = u.space.data();
  const auto locations = detail::locate_probes<D>(space, points);
  const detail::Mirror<double> nodal(u.values.view());
  std::vector<double> values(points.size(), -HUGE_VAL);
  for (std::size_t k = 0; k < points.size(); ++k) {
    if (locations[k].cell >= 0) values[k] = detail::value_at_location(space, nodal, locations[k]);
  }
  detail::combine_over(space.layout.communicator(), values, MPI_MAX);
  return values;
}

/// Collective. The value of u at one point.
template <int D>
  requires Dimension<D>
double evaluate(const Function<D>& u, const Point<D>& point) {
  return evaluate(u, std::vector<Point<D>>{point})[0];
}

}  // namespace seam
