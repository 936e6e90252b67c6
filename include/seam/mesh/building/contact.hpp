// Whether a point lies in or on a cell, as the search for touching parts asks it.
#pragma once

#include <algorithm>
#include <cmath>
#include <seam/mesh/detail/cell_map.hpp>

namespace seam::detail {

/// The distance that counts as none. It is a fraction of the cell's least height that covers
/// coordinates saved with six or seven digits, and is far below any gap that a mesh resolves.
template <int D>
double reach_of(const CellMap<D>& map) {
  constexpr double fraction = 1e-4;
  const Simplex<D> tangent =
      map.is_affine() ? Simplex<D>(map.simplex()) : map.tangent(map.table->template centre<D>());
  double steepest = 0;
  for (const Point<D>& gradient : tangent.gradients.span())
    steepest = std::max(steepest, dot(gradient, gradient));
  return fraction / std::sqrt(steepest);
}

/// No coordinate of a curved cell lies further than this outside the box of its corners.
template <int D>
double bulge_margin(const CellMap<D>& map) {
  constexpr double sum_of_shapes = 2;  // the magnitudes of those of degree two add up to no more
  double largest = 0;
  for (int k = map.table->corner_count; k < map.size(); ++k) {
    const Point<D> bulge = map.term(k);
    for (const double component : bulge.span()) largest = std::max(largest, std::abs(component));
  }
  return sum_of_shapes * largest;
}

/// For any cell but a straight simplex, by Newton's method from the centre.
template <int D>
bool is_within_reach_of_map(const CellMap<D>& map, const Point<D>& x, double reach) {
  constexpr int most_steps = 24;    // it only halves the error at the tip of a quarter-point cell
  constexpr double settled = 1e-2;  // of the reach
  const CellTable& table = *map.table;
  const Point<D> sought = difference(x, map.corners[0]);
  Point<D + 1> lambda = table.centre<D>();
  for (int step = 0; step < most_steps && table.depth(lambda) > -2; ++step) {
    const MapShapes<D> shapes = map.shapes(lambda);
    const Simplex<D> tangent = map.tangent(shapes);
    const Point<D> gap = difference(sought, map.offset(shapes));
    for (int k = 0; k <= D; ++k) lambda[k] += dot(tangent.gradients[k], gap);
    if (!(std::sqrt(dot(gap, gap)) <= settled * reach)) continue;
    for (int side = 0; side < table.facet_count; ++side) {
      const Point<D> inward = map.inward(tangent, side);
      if (!(table.height(side, lambda) >= -reach * std::sqrt(dot(inward, inward)))) return false;
    }
    return true;
  }
  return false;
}

template <int D>
bool is_within_reach(const CellMap<D>& map, const Point<D>& x, double reach) {
  if (!map.is_affine()) {
    for (int k = 0; k < map.table->corner_count; ++k) {
      const Point<D> gap = difference(x, map.corners[k]);
      if (dot(gap, gap) <= reach * reach) return true;
    }
    return is_within_reach_of_map(map, x, reach);
  }
  const Simplex<D> simplex(map.simplex());
  for (int k = 0; k <= D; ++k) {
    const Point<D>& inward = simplex.gradients[k];
    const double depth = dot(inward, difference(x, map.corners[(k + 1) % (D + 1)]));
    if (!(depth >= -reach * std::sqrt(dot(inward, inward)))) return false;
  }
  return true;
}

}  // namespace seam::detail
