// How coefficients change with the solution u, for Newton's method.
#pragma once

#include <cmath>
#include <optional>
#include <seam/fem/assembly/sampler.hpp>
#include <string>

namespace seam::detail {

/// The function about which a nonlinear problem is assembled, and what assembly finds there.
struct Iterate {
  Mirror<double> values;
  double size = 0;                         // the largest |u| on any rank, or 0 if it is not known
  std::optional<std::string> falls{};      // where a law is left, as when g(u) is not monotone
  std::optional<std::string> undefined{};  // where a coefficient has no proper value
  bool freezes_diffusion = false;  // leaves A′ out of the tangent, as Picard's iteration does

  /// u on a cell, where the shape functions have these values.
  [[nodiscard]] double at(std::span<const Index> unknowns, const double* shapes) const {
    double sum = 0;
    for (const Index i : unknowns) sum += values[i] * *shapes++;
    return sum;
  }
};

/// The mean of two one-sided difference quotients if they agree. If not, a jump or the edge of the
/// function's domain lies on one side, and the gentler quotient counts.
inline double agreed_slope(double below, double above) {
  if (std::abs(above - below) < std::abs(above + below) / 4) return (below + above) / 2;
  const double gentler = std::abs(below) < std::abs(above) || std::isnan(above) ? below : above;
  return std::isfinite(gentler) ? gentler : 0;
}

/// The derivative with respect to u of a coefficient that has these values at the sites, component
/// by component. It is empty if the coefficient does not depend on u. `size` is that of an Iterate.
/// An error in a slope slows Newton's method, and does not move its solution.
template <int D>
Buffer<double> slopes_of(const Coefficient& coefficient, const Sites& sites, const Samples& values,
                         double size) {
  if (!coefficient.depends_on_solution()) return {};
  constexpr double relative_step = 1e-6;  // the mean of the two quotients is then good to 1e-10
  constexpr double near_zero = 1e-2;      // of the size: a smaller u says nothing of the scale
  const double least = near_zero * (size > 0 ? size : 1);
  const Mirror<double> u(sites.solution);
  const auto step = [&](Index k) { return relative_step * (std::abs(u[k]) + least); };

  const std::size_t count = static_cast<std::size_t>(sites.count) * values.components;
  const auto moved_by = [&](double sign) {
    const auto moved = allocate_mirror<double>("seam::moved solution", sites.count);
    for (Index k = 0; k < sites.count; ++k) moved[k] = u[k] + (sign * step(k));
    moved.push();
    Sites there = sites;
    there.solution = moved.device();
    const auto out = allocate<double>("seam::samples", count);
    const CallbackScope out_of_step;
    coefficient.evaluator(D).run(there, out);
    return Mirror<double>(out);
  };
  const Mirror<double> below = moved_by(-1);
  const Mirror<double> above = moved_by(1);
  Buffer<double> slopes(count);
  for (std::size_t k = 0; k < count; ++k) {
    const double here = values.host[k];
    slopes[k] =
        agreed_slope(here - below[k], above[k] - here) / step(narrow(k / values.components));
  }
  return slopes;
}

}  // namespace seam::detail
