// From a position back to its place in a cell, for the host or for kernels.
#pragma once

#include <limits>
#include <seam/mesh/detail/cell_map.hpp>

namespace seam::detail {

/// The λ that a cell's map takes to some position. It may lie outside the cell.
template <int D>
struct Preimage {
  Point<D + 1> lambda{};
  bool is_found = false;
};

template <int N>
KOKKOS_INLINE_FUNCTION double largest_coordinate(const Point<N>& x) {
  double largest = 0;
  for (int k = 0; k < N; ++k) largest = Max{}(largest, magnitude(x[k]));
  return largest;
}

template <int D>
KOKKOS_INLINE_FUNCTION Point<D + 1> barycentric(const Corners<D>& cell, const Point<D>& x) {
  const Simplex<D> simplex(cell);
  Point<D + 1> lambda{1};
  for (int k = 0; k <= D; ++k) lambda[k] += dot(simplex.gradients[k], difference(x, cell[0]));
  return lambda;
}

/// Newton's method for x(λ) − x_0 = offset. Its steps are not damped: in a flat cell that bends, a
/// step may rightly go many thicknesses astray, and the next one comes back.
template <int D>
KOKKOS_INLINE_FUNCTION Preimage<D> newton_preimage(const CellMap<D>& map, const Point<D>& offset,
                                                   Point<D + 1> lambda) {
  constexpr int most_steps = 24;
  constexpr double settled = 1e-11;  // the error after such a step is about its square
  constexpr double rounding = 32 * std::numeric_limits<double>::epsilon();
  double size = 0;
  for (int k = 1; k < map.size(); ++k) size = Max{}(size, largest_coordinate(map.term(k)));
  for (int step = 0; step < most_steps; ++step) {
    const MapShapes<D> at = map.shapes(lambda);
    const Point<D> defect = difference(offset, map.offset(at));
    const Simplex<D> tangent = map.tangent(at);
    if (!(tangent.measure > 0)) break;
    double longest = 0;
    for (int k = 0; k <= D; ++k) {
      const double change = dot(tangent.gradients[k], defect);
      lambda[k] += change;
      longest += magnitude(change);
    }
    if (longest <= settled || largest_coordinate(defect) <= rounding * size)
      return {lambda, longest < 1};
  }
  return {lambda, false};
}

/// The λ of the cell's node of degree two that is nearest to x_0 + offset.
template <int D>
KOKKOS_INLINE_FUNCTION Point<D + 1> nearest_node(const CellMap<D>& map, const Point<D>& offset) {
  const CellTable& table = *map.table;
  EntityMask nearest = table.whole();
  double least = HUGE_VAL;
  for (int node = 0; node < table.node_count; ++node) {
    Point<D> gap{};
    int count = 0;
    for (int k = 0; k < table.corner_count; ++k) {
      if (!has_vertex(table.nodes[node].corners, k)) continue;
      gap = difference(gap, difference(map.term(k), offset));
      ++count;
    }
    for (int axis = 0; axis < D; ++axis) gap[axis] /= count;
    if (node >= table.corner_count && node < map.size()) gap = difference(gap, map.term(node));
    if (!(dot(gap, gap) < least)) continue;
    least = dot(gap, gap);
    nearest = table.nodes[node].corners;
  }
  return table.centre<D>(nearest);
}

/// Where the map, continued beyond its cell if need be, gives x. Far from the cell there may be no
/// such place.
template <int D>
KOKKOS_INLINE_FUNCTION Preimage<D> preimage(const CellMap<D>& map, const Point<D>& x) {
  if (map.is_affine()) return {barycentric<D>(map.simplex(), x), true};
  const CellTable& table = *map.table;
  const Point<D> offset = difference(x, map.corners[0]);
  const Preimage<D> first = newton_preimage<D>(map, offset, table.centre<D>());
  if (first.is_found && table.depth(first.lambda) >= 0) return first;
  // The map folds over somewhere outside the cell, and the search may have ended beyond the fold.
  const Preimage<D> second = newton_preimage<D>(map, offset, nearest_node<D>(map, offset));
  const bool is_better = second.is_found && (!first.is_found || table.depth(second.lambda) >
                                                                    table.depth(first.lambda));
  return is_better ? second : first;
}

/// The place of a point in or beside a cell. If the map folds over before it gets there, its
/// tangent at the nearest node stands in.
template <int D>
KOKKOS_INLINE_FUNCTION Point<D + 1> place_beside(const CellMap<D>& map, const Point<D>& x) {
  if (const Preimage<D> place = preimage<D>(map, x); place.is_found) return place.lambda;
  Point<D + 1> lambda = nearest_node<D>(map, difference(x, map.corners[0]));
  const Point<D> away = difference(x, map.point(lambda));
  const Simplex<D> tangent = map.tangent(lambda);
  for (int k = 0; k <= D; ++k) lambda[k] += dot(tangent.gradients[k], away);
  return lambda;
}

/// A place in the cell near to λ: on each factor, the negative heights become 0.
template <int D>
KOKKOS_INLINE_FUNCTION Point<D + 1> clamped(const CellTable& table, const Point<D + 1>& lambda) {
  Point<D + 1> inside{1};
  for (int first = 0, axis = 1; first < table.facet_count;) {
    const int size = table.facets[first].factor_dimension;
    double sum = 0;
    for (int k = 0; k <= size; ++k) sum += Max{}(0.0, table.height(first + k, lambda));
    for (int k = 1; k <= size; ++k, ++axis) {
      inside[axis] = Max{}(0.0, lambda[axis]) / sum;
      inside[0] -= inside[axis];
    }
    first += size + 1;
  }
  return inside;
}

/// A bound on the distance to a cell from the point x, which has the place λ outside it.
template <int D>
double gap_to_cell(const CellMap<D>& map, const Point<D>& x, const Point<D + 1>& lambda) {
  const Point<D> foot = map.offset(map.shapes(clamped<D>(*map.table, lambda)));
  const Point<D> gap = difference(difference(x, map.corners[0]), foot);
  return std::sqrt(dot(gap, gap));
}

/// No kind of cell has a greater Σ |N²_k|, over the nodes that may bulge.
inline constexpr double bulge_reach = 2;

/// Along each axis, a bound on how far a cell strays from the straight one with its corners.
template <int D>
Point<D> bulge_room(const CellMap<D>& cell) {
  Point<D> room{};
  for (int k = cell.table->corner_count; k < cell.size(); ++k) {
    for (int axis = 0; axis < D; ++axis)
      room[axis] = std::max(room[axis], bulge_reach * std::abs(cell.term(k)[axis]));
  }
  return room;
}

}  // namespace seam::detail
