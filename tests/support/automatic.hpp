#pragma once

#include <seam/linear/auto_solver.hpp>

#include "support/orders.hpp"

/// One instantiation of the linear solvers for many tests keeps them quick to compile.
template <int D, class E = seam::P1>
seam::Solution<D> solve_automatically(const seam::Mesh<D>& mesh, const seam::Problem& problem,
                                      E element = {},
                                      const seam::AutoSolver<>& solver = {.tolerance = 1e-11}) {
  const seam::Discretization<D> system(mesh, problem, element);
  seam::Vector<seam::Accumulated> x(system.matrix().layout());
  const auto report = solver.solve(system.matrix(), system.rhs(), x);
  return {system.to_function(x), report};
}

/// Its solution is Wave<2>. The diffusion varies, the flow has a divergence, and the right side is
/// open.
inline seam::Problem transport(double epsilon, seam::Stabilization stabilization) {
  using seam::Point;
  const auto diffusion = KOKKOS_LAMBDA(Point<2> x) { return epsilon * (1 + x[0]); };
  const auto convection = KOKKOS_LAMBDA(Point<2> x) {
    return Point<2>{1 + (x[0] * x[0] / 2), 0.5};
  };
  const auto source = KOKKOS_LAMBDA(Point<2> x) {
    const double along = -pi * std::sin(pi * x[0]) * std::cos(pi * x[1]);
    const double across = -pi * std::cos(pi * x[0]) * std::sin(pi * x[1]);
    return Wave<2>{(2 * pi * pi * diffusion(x)) + 1}(x) + ((convection(x)[0] - epsilon) * along) +
           (0.5 * across);
  };
  return seam::Problem{diffusion, convection, 1.0, source, stabilization}.dirichlet(
      {"left", "bottom", "top"}, Wave<2>{1});
}
