#pragma once

#include <seam/fem/vector_discretization.hpp>
#include <seam/linear/factor/direct.hpp>
#include <seam/linear/krylov/gmres.hpp>
#include <seam/linear/linear_solver.hpp>

#include "support/support.hpp"

/// Solves a system of equations exactly, with one instantiation of the linear solver.
template <int D, class Equation, class E>
seam::VectorFunction<D> solve_system(const seam::Mesh<D>& mesh, const Equation& equation,
                                     E element) {
  using namespace seam;
  const VectorDiscretization<D> system(mesh, equation, element);
  Vector<Accumulated> x(system.matrix().layout());
  const LinearSolver<GMRES<>, Direct, Csr> exact{.tolerance = 1e-11};
  REQUIRE(exact.solve(system.matrix(), system.rhs(), x).converged());
  return system.to_function(x);
}
