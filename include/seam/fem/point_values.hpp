#pragma once

#include <algorithm>
#include <numeric>
#include <seam/fem/detail/locator.hpp>
#include <seam/fem/space.hpp>
#include <vector>

namespace seam {

/// Collective. The values of u at points that every rank passes, on every rank. It takes one pass
/// over the cells, with a search tree of the points, so ask for many points at once. A point
/// outside the mesh is an error.
template <int D>
  requires Dimension<D>
std::vector<double> evaluate(const Function<D>& u, const std::vector<Point<D>>& points) {
  const auto& space = u.space.data();
  const Communicator& comm = space.layout.communicator();
  const Index count = detail::length(points);
  if (detail::max_over(comm, count) != detail::min_over(comm, count))
    detail::fail("evaluate() needs the same points on every rank");

  // The first cell that holds a point answers, which is the same cell on any number of ranks.
  const auto locations = detail::locate_points<D>(space.mesh.data(), points);
  std::vector<int> finder(count);
  for (Index k = 0; k < count; ++k) finder[k] = locations[k].cell < 0 ? comm.size() : comm.rank();
  detail::combine_over(comm, finder, MPI_MIN);

  const detail::Mirror<double> nodal(u.values.view());
  std::vector<double> values(count, -HUGE_VAL);
  for (Index k = 0; k < count; ++k) {
    if (finder[k] == comm.size())
      detail::fail("the point ", detail::point_text(points[k].span()), " lies outside the mesh");
    if (finder[k] == comm.rank()) values[k] = detail::value_at_location(space, nodal, locations[k]);
  }
  detail::combine_over(comm, values, MPI_MAX);
  return values;
}

/// Collective. The value of u at one point.
template <int D>
  requires Dimension<D>
double evaluate(const Function<D>& u, const Point<D>& point) {
  return evaluate(u, std::vector<Point<D>>{point})[0];
}

}  // namespace seam
