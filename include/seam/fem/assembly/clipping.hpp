// The parts of one segment that lie in one cell.
#pragma once

#include <seam/fem/assembly/segment.hpp>
#include <seam/fem/detail/locator.hpp>

namespace seam::detail {

/// A part of a segment that lies in a cell, from t = enter to t = leave.
template <int D>
struct Crossing {
  Index segment;
  Index cell;
  double enter = 0, leave = 1;
  double share = 0;  // of the segment: leave − enter, less what other cells take

  /// λ at t = 0 and t = 1, if it is linear in t: in a straight simplex, or along an edge.
  std::optional<Fixed<Point<D + 1>, 2>> ends{};

  /// λ at a fraction of the way through the cell.
  [[nodiscard]] Point<D + 1> lambda(double fraction, const Segment<D>& whole,
                                    const CellMap<D>& map) const {
    const double t = enter + (fraction * (leave - enter));
    return ends ? combination(Point<2>{1 - t, t}, *ends) : place_beside<D>(map, whole.at(t));
  }
};

/// How far below zero a height with this gradient may be at a position that counts as inside.
template <int D>
double height_slack(const CellMap<D>& map, const Point<D>& gradient) {
  return rounding_slack +
         (position_rounding * largest_coordinate(map.corners[0]) * largest_coordinate(gradient));
}

/// Narrows a crossing to where a linear function of t, with these values at 0 and 1, is not
/// negative (Cyrus and Beck's clipping).
template <int D>
void narrow_crossing(Crossing<D>& crossing, double first, double last) {
  if (first < 0 && last < 0) {
    crossing.leave = 0;
  } else if (first < 0) {
    crossing.enter = std::max(crossing.enter, first / (first - last));
  } else if (last < 0) {
    crossing.leave = std::min(crossing.leave, first / (first - last));
  }
}

/// Appends the part of a straight segment in a straight simplex, whose heights are linear in t.
template <int D>
void clip_by_simplex(const Segment<D>& segment, const CellMap<D>& map, Crossing<D> crossing,
                     Buffer<Crossing<D>>& found) {
  const Simplex<D> simplex(map.simplex());
  auto& ends = crossing.ends.emplace();
  for (int k = 0; k <= D; ++k) {
    const Point<D>& gradient = simplex.gradients[k];
    const Point<D>& on_facet = map.corners[k == 0 ? 1 : 0];
    ends[0][k] = dot(gradient, difference(segment.from, on_facet));
    ends[1][k] = dot(gradient, difference(segment.to, on_facet));
    const double slack = height_slack(map, gradient);
    narrow_crossing(crossing, ends[0][k] + slack, ends[1][k] + slack);
  }
  if (crossing.enter < crossing.leave) found.push_back(crossing);
}

/// Appends the edges of a cell that are parts of a curved segment. `map` is the cell's curved one.
/// Refinement halves t with the edges, so λ is linear in it.
template <int D>
void clip_by_edges(const Segment<D>& segment, const CellMap<D>& map, Crossing<D> crossing,
                   Buffer<Crossing<D>>& found) {
  const CellTable& table = *map.table;
  Fixed<double, most_corners<D>> t{};
  for (int k = 0; k < table.corner_count; ++k)
    t[k] = segment.parameter_of(map.corners[k]).value_or(-1);
  for (int node = table.corner_count; node < table.node_count; ++node) {
    const EntityMask edge = table.nodes[node].corners;
    const int a = std::countr_zero(edge);
    const int b = std::countr_zero(edge & (edge - 1));
    if (std::popcount(edge) != 2 || t[a] < 0 || t[b] < 0 ||
        !segment.parameter_of(map.point(table.centre<D>(edge))))
      continue;
    const double overlap = 4 * segment.slack() / segment.extent();  // leaves no gap at a vertex
    crossing.enter = std::max(0.0, std::min(t[a], t[b]) - overlap);
    crossing.leave = std::min(1.0, std::max(t[a], t[b]) + overlap);
    const Fixed<Point<D + 1>, 2> corners{table.centre<D>(table.nodes[a].corners),
                                         table.centre<D>(table.nodes[b].corners)};
    auto& ends = crossing.ends.emplace();
    for (int end = 0; end < 2; ++end) {
      const double s = (end - t[a]) / (t[b] - t[a]);
      ends[end] = combination(Point<2>{1 - s, s}, corners);
    }
    found.push_back(crossing);
  }
}

/// Finds the parts of a straight segment in any other cell, whose heights are not linear in t. It
/// cuts the segment into a few steps, and these wherever a height changes its sign. A segment that
/// grazes a facet within one step may so be missed there, which find_crossings() mends.
template <int D>
class MappedClipping {
 public:
  MappedClipping(const Segment<D>& segment, const CellMap<D>& map)
      : segment_(&segment), map_(&map) {
    const Simplex<D> tangent = map.central_tangent();
    for (int side = 0; side < map.table->facet_count; ++side)
      slacks_[side] = height_slack(map, map.inward(tangent, side));
  }

  void clip(Crossing<D> crossing, Buffer<Crossing<D>>& found) const {
    constexpr int steps = 4;
    if (segment_->is_point()) {
      if (is_inside(0)) found.push_back(crossing);
      return;
    }
    const Bounds<D> box = box_around<D>(*map_, D * segment_->slack());
    for (int axis = 0; axis < D; ++axis) {
      const double from = segment_->from[axis];
      const double to = segment_->to[axis];
      narrow_crossing(crossing, from - box.low[axis], to - box.low[axis]);
      narrow_crossing(crossing, box.high[axis] - from, box.high[axis] - to);
    }
    if (!(crossing.enter < crossing.leave)) return;
    Buffer<Stop> stops;
    for (int k = 0; k <= steps; ++k)
      stops.push_back(stop_at(std::lerp(crossing.enter, crossing.leave, 1.0 * k / steps)));
    for (int side = 0; side < map_->table->facet_count; ++side) cut_at_facet(side, stops);
    for (Index k = 1; k < length(stops); ++k) {
      crossing.enter = stops[k - 1].t;
      crossing.leave = stops[k].t;
      if (crossing.enter < crossing.leave && is_inside((crossing.enter + crossing.leave) / 2))
        found.push_back(crossing);
    }
  }

 private:
  struct Stop {
    double t;
    Point<most_facets> heights;  // with their slack
  };

  [[nodiscard]] Stop stop_at(double t) const {
    const Point<D + 1> lambda = place_beside<D>(*map_, segment_->at(t));
    Stop stop{t, {}};
    for (int side = 0; side < map_->table->facet_count; ++side)
      stop.heights[side] = map_->table->height(side, lambda) + slacks_[side];
    return stop;
  }

  [[nodiscard]] bool is_inside(double t) const {
    return std::ranges::all_of(stop_at(t).heights.span(), [](double h) { return h >= 0; });
  }

  void cut_at_facet(int side, Buffer<Stop>& stops) const {
    Buffer<Stop> finer{stops[0]};
    for (Index k = 1; k < length(stops); ++k) {
      if (stops[k - 1].heights[side] * stops[k].heights[side] < 0)
        finer.push_back(root_between(stops[k - 1], stops[k], side));
      finer.push_back(stops[k]);
    }
    stops = std::move(finer);
  }

  /// By false position, in the Illinois form. Within half the slack, the cells on both sides of the
  /// facet overlap.
  [[nodiscard]] Stop root_between(Stop old, Stop latest, int side) const {
    constexpr int most_steps = 50;
    for (int step = 0; step < most_steps; ++step) {
      const double fall = old.heights[side] - latest.heights[side];
      const Stop next = stop_at(std::lerp(old.t, latest.t, old.heights[side] / fall));
      if (!(std::abs(next.heights[side]) > slacks_[side] / 2)) return next;
      if (next.heights[side] * latest.heights[side] < 0) {
        old = latest;
      } else {
        old.heights[side] /= 2;
      }
      latest = next;
    }
    return latest;
  }

  const Segment<D>* segment_;
  const CellMap<D>* map_;
  Point<most_facets> slacks_{};
};

}  // namespace seam::detail
