#pragma once

#include <algorithm>
#include <cmath>
#include <seam/comm/collective.hpp>
#include <seam/mesh/geometry.hpp>
#include <span>
#include <vector>

namespace seam::detail {

/// The least box around the points that have been added.
template <int D>
struct Bounds {
  Point<D> low;
  Point<D> high;

  Bounds() {
    std::ranges::fill(low.span(), HUGE_VAL);
    std::ranges::fill(high.span(), -HUGE_VAL);
  }

  /// Takes in the point, and all that lies within a margin of it.
  void add(const Point<D>& x, double margin = 0) {
    for (int axis = 0; axis < D; ++axis) {
      low[axis] = std::min(low[axis], x[axis] - margin);
      high[axis] = std::max(high[axis], x[axis] + margin);
    }
  }

  [[nodiscard]] bool meets(const Bounds& other) const {
    for (int axis = 0; axis < D; ++axis) {
      if (low[axis] > other.high[axis] || high[axis] < other.low[axis]) return false;
    }
    return true;
  }
};

/// Collective. Makes each box the one around all ranks' boxes at its place in the list.
template <int D>
void join_over_ranks(const Communicator& comm, std::span<Bounds<D>> boxes) {
  std::vector<double> sides;  // the lower ones negated, so that the greatest counts for all
  for (const Bounds<D>& box : boxes) {
    for (int axis = 0; axis < D; ++axis) {
      sides.push_back(-box.low[axis]);
      sides.push_back(box.high[axis]);
    }
  }
  combine_over(comm, sides, MPI_MAX);
  for (std::size_t next = 0; Bounds<D> & box : boxes) {
    for (int axis = 0; axis < D; ++axis) {
      box.low[axis] = -sides[next++];
      box.high[axis] = sides[next++];
    }
  }
}

/// Collective. The box around all ranks' points.
template <int D>
Bounds<D> bounds_of(const Communicator& comm, std::span<const Point<D>> points) {
  Bounds<D> box;
  for (const Point<D>& x : points) box.add(x);
  join_over_ranks<D>(comm, {&box, 1});
  return box;
}

}  // namespace seam::detail
