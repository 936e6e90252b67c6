#pragma once

#include <cmath>
#include <limits>
#include <optional>
#include <seam/fem/nonlinearity.hpp>
#include <span>
#include <string>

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

/// The tangent of a term g(u) beside the reaction c. Where their sum falls, it says so in `falls`,
/// and takes g as level.
inline Tangent reaction_tangent(const Nonlinearity& g, std::span<const double> x, double u,
                                double c, std::optional<std::string>& falls) {
  constexpr double slope_error = 1e-5;  // of a difference quotient, relative to g′
  Tangent found = tangent(g, x, u);
  if (found.slope + std::max(c, 0.0) < -found.noise - (slope_error * std::abs(found.slope)) &&
      std::isfinite(found.slope)) {
    if (!falls)
      falls = text("the nonlinear term is not monotone: its slope is ", found.slope, " for u = ", u,
                   " at ", point_text(x), "; with the reaction, it must not fall as u rises");
    found.slope = 0;
  }
  return found;
}

/// The tangent of a diffusivity k(s). It fails where the flux's slope k + 2 s k′ is negative.
inline Tangent diffusivity_tangent(const Nonlinearity& k, std::span<const double> x, double s) {
  constexpr double flux_slope_error = 1e-4;  // of a difference quotient, relative to k
  constexpr double least_rise = 1e-7;  // of k, in the flux's slope, so that a Jacobian is definite
  auto [value, slope, noise] = tangent(k, x, s);
  if (std::isfinite(s) &&
      (value <= 0 || (2 * s * (slope + noise)) + value < -flux_slope_error * value)) {
    fail("the diffusivity is not monotone: it is ", value, " for a squared gradient of ", s, " at ",
         point_text(x), "; the flux must rise with the gradient");
  }
  if (s > 0) slope = std::max(slope, (least_rise - 1) * value / (2 * s));
  return {value, slope, noise};
}

}  // namespace seam::detail
