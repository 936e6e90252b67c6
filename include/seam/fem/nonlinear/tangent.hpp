#pragma once

#include <cmath>
#include <limits>
#include <seam/fem/nonlinearity.hpp>
#include <span>

namespace seam::detail {

/// A function's value and slope at a point, and what rounding may have done to the slope.
struct Tangent {
  double value, slope, noise;
};

/// By the forward difference (g(u + h) − g(u)) / h. An error in the slope slows Newton's method,
/// and does not move its solution.
inline Tangent tangent(const Nonlinearity& g, std::span<const double> x, double u) {
  constexpr double relative_step = 1e-7;  // near √eps, where truncation and rounding balance
  constexpr double near_zero = 1e-3;      // below it, u says nothing of the function's scale
  constexpr double roundings = 16;        // that a formula is taken to make

  const double value = g(x, u);
  const auto quotient = [&](double wanted) {
    const double step = (u + wanted) - u;  // what is really added
    return Tangent{value, (g(x, u + step) - value) / step,
                   roundings * std::numeric_limits<double>::epsilon() * std::abs(value) / step};
  };
  double step = relative_step * (std::abs(u) + near_zero);
  Tangent found = quotient(step);
  if (std::abs(u) >= near_zero) return found;

  // Near zero the step shrinks until the function is straight over it.
  constexpr double straight = 0.01;  // the change in the slope when the step is halved
  constexpr double noises = 4;       // that the two quotients hold together, with a margin
  constexpr double shrinking = 1e3;
  constexpr int most_shrinkings = 12;      // which reach scales of 1e-36
  constexpr double small_beside_u = 1e-4;  // such a step is short enough for any power of u
  for (int k = 0; k < most_shrinkings && step > small_beside_u * std::abs(u); ++k) {
    const double change = std::abs(found.slope - quotient(step / 2).slope);
    if (std::isfinite(found.slope) &&
        change <= (straight * std::abs(found.slope)) + (noises * found.noise))
      break;
    found = quotient(step /= shrinking);
  }
  return found;
}

}  // namespace seam::detail
