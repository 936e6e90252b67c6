#pragma once

#include <vector>

#include "../course.hpp"

namespace course::rigid_motions {

/// The displacement of the point `at` in each motion that strains a flat body nowhere.
inline std::vector<Point<2>> motions_at(Point<2> at) {
  return {Point<2>{1, 0}, Point<2>{0, 1}, Point<2>{-at[1], at[0]}};
}

}  // namespace course::rigid_motions
