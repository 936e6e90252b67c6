#pragma once

#include <numbers>
#include <seam/fem/element.hpp>

namespace seam {

/// Knobloch and Tobiska's element on triangles: the linear functions and the cubics λi²λj − λiλj².
/// Neighbours agree on each edge's mean and first moment, so SUPG stays second order as the
/// diffusion vanishes, which it does not with CrouzeixRaviart.
struct P1Mod {
  static constexpr int degree = 3;

  static constexpr int unknowns_on(int entity_dimension, int cell_dimension) {
    return entity_dimension == 1 && cell_dimension == 2 ? 2 : 0;
  }

  static double shape(int i, Barycentric lambda) {
    const auto [near, far, off] = vertices(i);
    const auto cubic = [&](int a, int b) {
      return lambda[a] * lambda[b] * (lambda[b] - lambda[a]);
    };
    return 0.5 - lambda[off] +
           (5 * (cubic(near, off) + cubic(far, off) + (std::numbers::sqrt3 * cubic(far, near))));
  }

  static double derivative(int i, int k, Barycentric lambda) {
    const auto [near, far, off] = vertices(i);
    const auto cubic = [&](int a, int b) {
      if (k == a) return lambda[b] * (lambda[b] - (2 * lambda[a]));
      return k == b ? lambda[a] * ((2 * lambda[b]) - lambda[a]) : 0;
    };
    return (k == off ? -1 : 0) +
           (5 * (cubic(near, off) + cubic(far, off) + (std::numbers::sqrt3 * cubic(far, near))));
  }

 private:
  /// The end of its edge that an unknown lies nearer to, the other end, and the third vertex.
  static std::array<int, 3> vertices(int i) {
    constexpr std::array<std::array<int, 3>, 6> all{
        {{0, 1, 2}, {1, 0, 2}, {0, 2, 1}, {2, 0, 1}, {1, 2, 0}, {2, 1, 0}}};
    return all[i];
  }
};

}  // namespace seam
