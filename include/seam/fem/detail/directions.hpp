#pragma once

#include <cmath>
#include <seam/mesh/geometry.hpp>

namespace seam::detail {

inline void check_exponent(double exponent) {
  if (!(exponent >= 0 && exponent <= 20))
    fail("the exponent of a weight must lie between 0 and 20, not ", exponent);
}

/// (s |n·d|)^s + 1 on a cell's facets, for the unit vector d along a direction; 1 if that is zero.
template <int D>
void weigh_direction(const Simplex<D>& simplex, Point<D> direction, double s, double* weights) {
  double most = 0;
  for (const double component : direction.span()) most = std::max(most, std::abs(component));

  for (double& component : direction.span()) component /= most;
  for (int k = 0; k <= D; ++k) {
    const Point<D>& n = simplex.gradients[k];
    weights[k] = most == 0 ? 1
                           : 1 + std::pow(s * std::abs(dot(n, direction)) /
                                              std::sqrt(dot(n, n) * dot(direction, direction)),
                                          s);
  }
}

/// Whether one direction diffuses at least twice as well as another, by the eigenvalues' spread.
template <int D>
bool is_anisotropic(const Tensor<D>& a) {
  Point<D * D> shifted{};
  double mean = 0;
  double square = 0;
  for (int k = 0; k < D; ++k) mean += a[k][k] / D;
  flatten(a, &shifted[0]);
  for (int k = 0; k < D; ++k) shifted[k * (D + 1)] -= mean;
  for (int k = 0; k < D * D; ++k)
    square += std::pow((shifted[k] + shifted[(k % D * D) + (k / D)]) / 2, 2);
  return square > 0 && square >= 2 * std::pow(mean / 3, 2) * (1 - 1e-12);
}

}  // namespace seam::detail
