// Divergence cleaning. A magnetic field has ∇·B = 0, but a numerical step leaves an error there.
// Solving Δφ = ∇·B and taking ∇φ from B removes it, and does not change the current ∇×B.
#pragma once

#include <cmath>
#include <iostream>
#include <numbers>

#include "strip.hpp"

namespace projection {

/// A field's normal components: x on the face to the right of a cell, and y on the face above it.
/// They are zero on the walls, which conduct perfectly.
struct FaceField {
  Strip x, y;

  /// Collective.
  void fill_ghosts() {
    x.fill_ghosts();
    y.fill_ghosts();
  }

  double divergence(Index i, Index j) {
    return (x(i, j) - x(i - 1, j) + y(i, j) - y(i, j - 1)) / h;
  }

  /// At a cell's upper right corner, below the upper wall.
  double curl(Index i, Index j) { return (y(i + 1, j) - y(i, j) - x(i, j + 1) + x(i, j)) / h; }
};

/// Collective. Takes the gradient part out of b.
inline seam::SolveReport clean(seam::GridSolver<2>& poisson, FaceField& b) {
  Strip source = b.x;
  Strip phi = b.x;
  phi.for_cells([&](Index i, Index j) {
    source(i, j) = -b.divergence(i, j);
    phi(i, j) = 0;
  });
  seam::SolveReport report = poisson.solve(source.field(), {{&phi(0, phi.first)}});
  phi.fill_ghosts();
  phi.for_cells([&](Index i, Index j) {
    b.x(i, j) -= (phi(i + 1, j) - phi(i, j)) / h;
    if (j + 1 < n) b.y(i, j) -= (phi(i, j + 1) - phi(i, j)) / h;
  });
  b.fill_ghosts();
  return report;
}

/// Collective. A chain of magnetic islands in a current sheet, as the curl of a potential at the
/// cells' corners. So its divergence on the grid is zero.
inline FaceField islands(const seam::Communicator& world) {
  using std::numbers::pi;
  const auto potential = [](Index i, Index j) {
    return (0.1 * std::log(std::cosh(((j * h) - 0.5) / 0.1))) +
           (0.05 * std::cos(2 * pi * i * h) * std::sin(pi * j * h));
  };
  FaceField b{Strip(world), Strip(world)};
  b.x.for_cells([&](Index i, Index j) {
    b.x(i, j) = (potential(i + 1, j + 1) - potential(i + 1, j)) / h;
    if (j + 1 < n) b.y(i, j) = (potential(i, j + 1) - potential(i + 1, j + 1)) / h;
  });
  b.fill_ghosts();
  return b;
}

/// Collective. Spoils a field with an error that has both a divergence and a curl, and cleans it.
/// Returns whether the divergence went, the current stayed, and the field came nearer to the truth.
inline bool clean_magnetic_field(const seam::Communicator& world) {
  FaceField truth = islands(world);
  FaceField spoilt = truth;
  spoilt.x.for_cells([&](Index i, Index j) {
    const double distance = std::hypot(((i + 1) * h) - 0.3, ((j + 0.5) * h) - 0.6);
    spoilt.x(i, j) += 0.2 * std::exp(-std::pow(distance / 0.05, 2));
  });
  spoilt.fill_ghosts();

  seam::GridSolver<2> poisson(world, channel(truth.x), {}, {.tolerance = 1e-11});
  FaceField cleaned = spoilt;
  const seam::SolveReport report = clean(poisson, cleaned);

  const auto largest = [&](const auto& value) {
    double most = 0;
    truth.x.for_cells([&](Index i, Index j) { most = std::max(most, std::abs(value(i, j))); });
    return seam::max_over_ranks(world, most);
  };
  const auto error_energy = [&](FaceField& b) {
    double sum = 0;
    b.x.for_cells([&](Index i, Index j) {
      sum += std::pow(b.x(i, j) - truth.x(i, j), 2) + std::pow(b.y(i, j) - truth.y(i, j), 2);
    });
    return seam::sum_over_ranks(world, sum);
  };
  const double before = largest([&](Index i, Index j) { return spoilt.divergence(i, j); });
  const double after = largest([&](Index i, Index j) { return cleaned.divergence(i, j); });
  const double new_current = largest(
      [&](Index i, Index j) { return j + 1 < n ? cleaned.curl(i, j) - spoilt.curl(i, j) : 0; });
  const double left = error_energy(cleaned) / error_energy(spoilt);
  if (world.rank() == 0) {
    std::cout << "magnetic field: " << report.iterations << " iterations, largest divergence from "
              << before << " to " << after << ", change of the current " << new_current
              << ", share of the error's energy left " << left << '\n';
  }
  // Cleaning is an orthogonal projection. Far from walls, a round error along one axis has half its
  // energy in its gradient part.
  return report.converged() && after < 1e-9 * before && new_current < 1e-10 &&
         std::abs(left - 0.5) < 0.02;
}

}  // namespace projection
