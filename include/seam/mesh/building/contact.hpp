// Whether a point lies in or on a cell, as the search for touching parts asks it.
#pragma once

#include <algorithm>
#include <cmath>
#include <seam/mesh/detail/inverse_map.hpp>

namespace seam::detail {

/// The distance that counts as none. It is a fraction of the cell's least height that covers
/// coordinates saved with six or seven digits, and is far below any gap that a mesh resolves.
template <int D>
double reach_of(const CellMap<D>& map) {
  constexpr double fraction = 1e-4;
  const Simplex<D> tangent = map.central_tangent();
  double steepest = 0;
  for (const Point<D>& gradient : tangent.gradients.span())
    steepest = std::max(steepest, dot(gradient, gradient));
  return fraction / std::sqrt(steepest);
}

template <int D>
bool is_within_reach(const CellMap<D>& map, const Point<D>& x, double reach) {
  if (!map.is_affine()) {
    for (int k = 0; k < map.table->corner_count; ++k) {
      const Point<D> gap = difference(x, map.corners[k]);
      if (dot(gap, gap) <= reach * reach) return true;
    }
    const auto [lambda, is_found] = preimage(map, x);
    return is_found && gap_to_cell<D>(map, x, lambda) <= reach;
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
