#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>
#include <seam/mesh/detail/bounds.hpp>
#include <seam/mesh/detail/inverse_map.hpp>
#include <seam/mesh/groups.hpp>

namespace seam::detail {

/// How far rounding may move a position, as a fraction of its coordinates. Each halving of an edge
/// may put its midpoint off by one rounding, and none is halved more often than a double has bits.
inline constexpr double position_rounding = 64 * std::numeric_limits<double>::epsilon();

/// The positions (1 − t) from + t to + 4 t (1 − t) bulge, for t in [0, 1]. With equal ends it is a
/// point. Only an edge of a curved mesh has a bulge.
template <int D>
struct Segment {
  Point<D> from;
  Point<D> to;
  Point<D> bulge{};

  static Segment of(const Mark& mark) {
    Segment segment{};
    for (int axis = 0; axis < D; ++axis) {
      segment.from[axis] = mark.ends[0][axis];
      segment.to[axis] = mark.ends[1][axis];
      segment.bulge[axis] = mark.bulge[axis];
    }
    return segment;
  }

  /// The distance between its ends.
  [[nodiscard]] double extent() const {
    return std::sqrt(dot(difference(to, from), difference(to, from)));
  }
  [[nodiscard]] bool is_point() const { return std::ranges::equal(from.span(), to.span()); }
  [[nodiscard]] bool is_curved() const { return largest_coordinate(bulge) > 0; }

  [[nodiscard]] Point<D> at(double t) const {
    return combination(Point<3>{1 - t, t, 4 * t * (1 - t)}, Fixed<Point<D>, 3>{from, to, bulge});
  }

  /// How far from it rounding may put the nodes that are meant to lie on it.
  [[nodiscard]] double slack() const {
    constexpr double curve_terms = 4;  // a node on a curve is a longer sum
    const double size = std::max(largest_coordinate(from), largest_coordinate(to));
    return position_rounding * (is_curved() ? curve_terms * size : size);
  }

  [[nodiscard]] Bounds<D> box() const {
    Bounds<D> around;
    for (const Point<D>& end : {from, to})
      around.add(end, (D * slack()) + largest_coordinate(bulge));
    return around;
  }

  /// The t of a position that lies on it, to rounding.
  [[nodiscard]] std::optional<double> parameter_of(const Point<D>& x) const {
    constexpr int most_steps = 16;  // of Gauss and Newton; a straight segment needs one
    const Fixed<Point<D>, 2> terms{difference(to, from), bulge};
    double t = 0.5;
    for (int step = 0; step < most_steps; ++step) {
      const Point<D> off =
          difference(difference(x, from), combination(Point<2>{t, 4 * t * (1 - t)}, terms));
      if (dot(off, off) <= slack() * slack()) return t;
      const Point<D> along = combination(Point<2>{1, 4 - (8 * t)}, terms);
      if (!(dot(along, along) > 0) || (step > 0 && !is_curved())) break;
      t = std::clamp(t + (dot(off, along) / dot(along, along)), 0.0, 1.0);
    }
    return std::nullopt;
  }
};

}  // namespace seam::detail
