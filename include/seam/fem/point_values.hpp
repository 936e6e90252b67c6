#pragma once

#include <algorithm>
#include <numeric>
#include <seam/fem/space.hpp>
#include <vector>

namespace seam {
namespace detail {

/// A point's barycentric coordinates in a cell, if it lies inside or within rounding of it.
template <int D>
std::optional<Point<D + 1>> locate(const Corners<D>& cell, const Point<D>& x, double slack) {
  const Simplex<D> simplex(cell);
  Point<D + 1> lambda{1};
  for (int k = 0; k <= D; ++k) {
    lambda[k] += dot(simplex.gradients[k], difference(x, cell[0]));
    if (!(lambda[k] >= -slack)) return std::nullopt;
  }
  return lambda;
}

}  // namespace detail

/// Collective. The values of u at points that every rank passes, on every rank. It takes one pass
/// over the cells, so ask for many points at once. A point outside the mesh is an error.
template <int D>
  requires Dimension<D>
std::vector<double> evaluate(const Function<D>& u, const std::vector<Point<D>>& points) {
  constexpr double slack = 1e-9;
  const auto& space = u.space.data();
  const Communicator& comm = space.layout.communicator();
  const Index count = detail::length(points);
  if (detail::max_over(comm, count) != detail::min_over(comm, count))
    detail::fail("evaluate() needs the same points on every rank");
  detail::Buffer<std::pair<double, Index>> by_x;
  for (Index k = 0; k < count; ++k) {
    if (std::isfinite(points[k][0])) by_x.emplace_back(points[k][0], k);
  }
  detail::sort_rising(by_x);

  // The first cell that holds a point answers, which is the same cell on any number of ranks.
  const detail::Mirror<double> nodal(u.values.view());
  std::vector<int> finder(count, comm.size());
  std::vector<double> values(count, 0.0);
  for (Index cell = 0; cell < space.mesh.data().cell_count(); ++cell) {
    const auto x = detail::corners(space.mesh.data(), cell);
    const auto [left, right] =
        std::ranges::minmax(x.span(), {}, [](const Point<D>& p) { return p[0]; });
    const double margin = D * slack * (right[0] - left[0]);
    for (auto at = std::ranges::lower_bound(by_x, std::pair(left[0] - margin, 0));
         at != by_x.end() && at->first <= right[0] + margin; ++at) {
      const Index k = at->second;
      const auto lambda =
          finder[k] == comm.size() ? detail::locate<D>(x, points[k], slack) : std::nullopt;
      if (!lambda) continue;
      finder[k] = comm.rank();
      for (int i = 0; const Index unknown : space.of_cell(cell))
        values[k] += nodal[unknown] * space.element.shape(i++, lambda->span());
    }
  }
  detail::combine_over(comm, finder, MPI_MIN);
  for (Index k = 0; k < count; ++k) {
    if (finder[k] == comm.size())
      detail::fail("the point ", detail::point_text(points[k].span()), " lies outside the mesh");
    if (finder[k] != comm.rank()) values[k] = -HUGE_VAL;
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
