// Thies's solver and his two test problems, in 2D and 3D. Every function that takes a mesh is
// collective.
#pragma once

#include <cmath>
#include <seam/fem/discretization.hpp>
#include <seam/fem/norms.hpp>
#include <seam/linear/schwarz/schwarz.hpp>
#include <seam/solver/time_stepping.hpp>

namespace wave {

using namespace seam;

/// CG with additive Schwarz, exact subdomain solves and no coarse space.
inline LinearSolver<CG<>, Schwarz<Cholesky, Cholesky>> one_level(int overlap) {
  return {.preconditioner = {.overlap = overlap, .coarse = NoCoarseSpace{}}};
}

/// The iterations for Laplace's equation with u = y on the bottom and the top, and no flux
/// elsewhere. Its solution is y.
template <int D>
  requires Dimension<D>
int laplace_iterations(const Mesh<D>& mesh, int overlap) {
  const auto height = KOKKOS_LAMBDA(Point<D> x) { return x[1]; };
  const Discretization<D> system(mesh, Problem{}.dirichlet({"bottom", "top"}, height), P1{});
  Vector<Accumulated> x(system.matrix().layout());
  const SolveReport report = one_level(overlap).solve(system.matrix(), system.rhs(), x);
  const Function<D> u = system.to_function(x);
  if (!report.converged() || !(l2_error(u, height) < 1e-5 * l2_norm(u)))
    throw Error("Laplace's equation was not solved");
  return report.iterations;
}

/// The wave from a drop, in the unit square or cube with its boundary at rest.
template <int D>
  requires Dimension<D>
TimeStepper<D> ripple(const Mesh<D>& mesh, double step, int overlap = 1) {
  const auto drop = KOKKOS_LAMBDA(Point<D> x) {
    const Point<3> centre{0.4, 0.3, 0.5};
    double square = 0;
    for (int axis = 0; axis < D; ++axis) square += std::pow(x[axis] - centre[axis], 2);
    return std::exp(-200 * square);
  };
  return Newmark<>{.step = step, .linear = one_level(overlap)}.start(
      mesh, Problem{}.dirichlet("*", 0.0), drop);
}

/// The mean over the first steps, rounded down. They must conserve the energy.
template <int D>
  requires Dimension<D>
int iterations_per_step(const Mesh<D>& mesh, double step, int overlap = 1) {
  constexpr int steps = 4;
  TimeStepper<D> wave = ripple(mesh, step, overlap);
  const double energy = wave.energy();
  int iterations = 0;
  for (int k = 0; k < steps; ++k) {
    const SolveReport report = wave.advance();
    if (!report.converged()) throw Error("a step of the wave did not converge");
    iterations += report.iterations;
  }
  if (!(std::abs(wave.energy() - energy) <= 1e-5 * energy))
    throw Error("the wave's energy has changed");
  return iterations / steps;
}

}  // namespace wave
