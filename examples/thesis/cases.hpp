// The thesis's four test cases, at its grid sizes, each with a closed form. It shows the loads of
// case 1 only as pictures, so those here are loads of the same kind.
#pragma once

#include <functional>
#include <numbers>
#include <random>
#include <seam/mesh/tensor_grid.hpp>

namespace thesis {

using namespace seam;
using Field = std::function<double(double x, double y)>;
using std::numbers::pi;

struct Case {
  const char* name;
  std::array<GridAxis, 2> axes;
  Field kappa, reaction, source, exact;
  double tolerance;  // for the largest error, over the largest value
};

inline Field constant(double value) {
  return [value](double /*x*/, double /*y*/) { return value; };
}

inline std::array<GridAxis, 2> channel(Index nx, double width, Index ny, double period) {
  return {GridAxis::uniform(nx - 1, 0, width), GridAxis::uniform(ny, 0, period, Side::periodic)};
}

/// Poisson's equation with a load that stops near one wall, and with one that oscillates.
inline std::array<Case, 2> poisson() {
  constexpr double edge = 1.5 * 40.5 / 399;  // midway between nodes; the error is 1 / (2 · 40.5)²
  const auto bent = [=](double x, double /*y*/) {
    const double loaded = std::min(x, edge);
    return (edge * loaded) - (loaded * loaded / 2) - (edge * edge * x / 3);
  };
  const auto wave = [](double x, double y) {
    return std::sin(12 * pi * x / 1.5) * std::sin(16 * pi * y / 2.25);
  };
  const double eigenvalue = std::pow(12 * pi / 1.5, 2) + std::pow(16 * pi / 2.25, 2);
  const auto axes = channel(400, 1.5, 400, 2.25);
  return {Case{"1a", axes, constant(1), constant(0),
               [](double x, double) { return x < edge ? 1 : 0; }, bent, 2e-4},
          Case{"1b", axes, constant(1), constant(0),
               [=](double x, double y) { return eigenvalue * wave(x, y); }, wave, 2e-3}};
}

/// Smooth coefficients.
inline Case smooth() {
  const auto kappa = [](double x, double /*y*/) { return std::sqrt(x + 1); };
  const auto c = [](double x, double y) { return (x + y) / 10; };
  const auto u = [](double x, double y) { return x + (10 * std::cos(0.2 * y)); };
  const auto f = [=](double x, double y) {
    return (-0.5 / kappa(x, y)) + (0.4 * kappa(x, y) * std::cos(0.2 * y)) + (c(x, y) * u(x, y));
  };
  return {"2", {GridAxis::uniform(239, 0, 239), GridAxis::uniform(199, 0, 199)}, kappa, c, f, u,
          1e-4};
}

/// A coefficient and a load that jump in the middle. The solution follows from the flux κ u'.
inline Case discontinuous() {
  constexpr double middle = 299.5;
  const auto rise = [=](double x, double flux) {
    const double left = std::min(x, middle);
    const double right = x - left;
    return ((flux + 10) * std::log1p(left)) - (10 * left) + ((flux - (10 * middle)) * right) -
           (middle * right * right / 2) - (right * right * right / 6);
  };
  const double flux = (25 - rise(599, 0)) / (rise(599, 1) - rise(599, 0));
  return {"3",
          channel(600, 599, 800, 800),
          [](double x, double) { return x < middle ? x + 1 : 1; },
          constant(0),
          [](double x, double) { return x < middle ? 10 : x; },
          [=](double x, double) { return 5 + rise(x, flux); },
          1e-2};
}

/// Noise of size 1e-4 in the load leaves the linear solution all but unchanged.
inline Case disturbed() {
  const auto noise = [](double x, double y) {
    std::seed_seq seed{static_cast<int>(1e6 * x), static_cast<int>(1e6 * y)};
    std::minstd_rand draw(seed);
    return std::uniform_real_distribution(-1e-4, 1e-4)(draw);
  };
  return {"4",         channel(200, 1, 200, 1),
          constant(1), constant(0),
          noise,       [](double x, double) { return 8 - (7.7 * x); },
          1e-7};
}

}  // namespace thesis
