#pragma once

#include <vector>

#include "../course.hpp"

namespace course::rigid_motions {

/// The displacement of the point `at` in each motion that strains a flat body nowhere.
inline std::vector<Point<2>> motions_at([[maybe_unused]] Point<2> at) {
  // GAP: replace this list. Add the translation along y, and a small rotation about the origin,
  // which moves each point at a right angle to its position, and as far as it is from the origin.
  return {Point<2>{1, 0}};
}

}  // namespace course::rigid_motions
