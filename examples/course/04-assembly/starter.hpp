#pragma once

#include <array>
#include <cmath>

#include "../course.hpp"

namespace course::assembly {

inline Tensor<3> stiffness(const std::array<Point<2>, 3>& x, [[maybe_unused]] double lambda) {
  std::array<Point<2>, 3> edges{};
  for (int i = 0; i < 3; ++i)
    edges[i] = {x[(i + 2) % 3][0] - x[(i + 1) % 3][0], x[(i + 2) % 3][1] - x[(i + 1) % 3][1]};
  Tensor<3> block{};
  // GAP: fill the block. The corners may come in either order.
  block[0][0] = edges[0][0];
  return block;
}

inline Problem chip() {
  // GAP: add the copper with region(), and the air with robin().
  return Problem{}.dirichlet("base", 500.0);
}

}  // namespace course::assembly
