#pragma once

#include <span>

#include "../course.hpp"

namespace course::multigrid {

/// An approximate solution of levels[0].a u = f.
inline Vector<Accumulated> v_cycle(std::span<const Level> levels, const Vector<Distributed>& f) {
  const Level& level = levels[0];
  Vector<Accumulated> u = level.smooth(f);
  if (levels.size() == 1) return u;
  // GAP: add steps 2 and 3 here. Pass the residual through level.to_coarse(), a v_cycle() on
  // levels.subspan(1), and level.prolong(), and add the result to u.
  axpy(1, level.smooth(residual(level.a, u, f)), u);
  return u;
}

}  // namespace course::multigrid
