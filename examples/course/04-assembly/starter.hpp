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
  // GAP: replace the next line by loops that fill the block from the edges. The corners may come in
  // either order, and the area is positive in both.
  block[0][0] = edges[0][0];
  return block;
}

inline Problem chip() {
  // GAP: extend the next line by region() for the copper, and by robin() for the air.
  return Problem{}.dirichlet("base", 500.0);
}

}  // namespace course::assembly
