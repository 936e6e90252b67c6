// The pressure step of a variable-density flow code. A heavy drop drifts through the channel. Each
// step adds gravity, solves ∇·(∇p / ρ) = ∇·v, and takes ∇p / ρ from v.
#pragma once

#include <cmath>
#include <iostream>

#include "strip.hpp"

namespace projection {

inline double lightness(double x, double y, double time) {
  const double distance = std::hypot(std::remainder(x - time, 1.0), y - 0.5);
  return 1 / (1 + (499.5 * (1 - std::tanh((distance - 0.2) / h))));
}

/// Collective. Whether every step left the velocity free of divergence.
inline bool project_flow(const seam::Communicator& world) {
  Strip p(world);
  Strip vx = p;  // on the face to the right of a cell
  Strip vy = p;  // on the face above it
  Strip kx = p;
  Strip ky = p;
  Strip source = p;

  seam::GridSolver<2> solver(world, channel(p), {}, {.tolerance = 1e-10});

  // A divergence sums to zero but for rounding, which may be all there is of it.
  solver.system().compatibility_tolerance = 1;

  const auto convergence = [&](Index i, Index j) {
    return (vx(i - 1, j) - vx(i, j) + vy(i, j - 1) - vy(i, j)) / h;
  };
  double worst = 0;
  int iterations = 0;
  constexpr int steps = 50;
  for (int step = 0; step < steps; ++step) {
    p.for_cells([&](Index i, Index j) {
      kx(i, j) = lightness((i + 1) * h, (j + 0.5) * h, 0.01 * step);
      ky(i, j) = lightness((i + 0.5) * h, (j + 1) * h, 0.01 * step);
      if (j + 1 < n) vy(i, j) -= 0.01 * (1 - ky(i, j));
    });
    vy.fill_ghosts();
    p.for_cells([&](Index i, Index j) { source(i, j) = convergence(i, j); });

    solver.update({.kappa = {kx.field(), ky.field()}});
    const seam::SolveReport report = solver.solve(source.field(), {{&p(0, p.first)}});
    if (!report.converged()) throw seam::Error("the pressure did not converge");
    iterations += report.iterations;

    p.fill_ghosts();
    p.for_cells([&](Index i, Index j) {
      vx(i, j) -= kx(i, j) * (p(i + 1, j) - p(i, j)) / h;
      if (j + 1 < n) vy(i, j) -= ky(i, j) * (p(i, j + 1) - p(i, j)) / h;
    });
    vy.fill_ghosts();
    p.for_cells([&](Index i, Index j) { worst = std::max(worst, std::abs(convergence(i, j))); });
  }
  worst = all_reduce(world.mpi(), worst, boost::mpi::maximum<double>());
  if (world.rank() == 0)
    std::cout << steps << " steps, " << iterations << " iterations, largest divergence " << worst
              << '\n';
  return worst < 1e-8;
}

}  // namespace projection
