#pragma once

#include <array>
#include <cmath>

#include "../course.hpp"

namespace course::assembly {

inline Tensor<3> stiffness(const std::array<Point<2>, 3>& x, double lambda) {
  std::array<Point<2>, 3> edges{};
  for (int i = 0; i < 3; ++i)
    edges[i] = {x[(i + 2) % 3][0] - x[(i + 1) % 3][0], x[(i + 2) % 3][1] - x[(i + 1) % 3][1]};
  Tensor<3> block{};
  const double area = std::abs((edges[0][0] * edges[1][1]) - (edges[0][1] * edges[1][0])) / 2;
  for (int i = 0; i < 3; ++i) {
    for (int j = 0; j < 3; ++j)
      block[i][j] =
          lambda * ((edges[i][0] * edges[j][0]) + (edges[i][1] * edges[j][1])) / (4 * area);
  }
  return block;
}

inline Problem chip() {
  return Problem{}
      .region("copper", {.diffusion = 371.0})
      .dirichlet("base", 500.0)
      .robin("air", 5.6, 5.6 * 300);
}

}  // namespace course::assembly
