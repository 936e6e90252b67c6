#pragma once

#include <seam/fem/boundary_extension.hpp>
#include <seam/linear/krylov/richardson.hpp>
#include <seam/linear/multigrid/gmg.hpp>
#include <seam/linear/smoother/any_smoother.hpp>

#include "support/orders.hpp"

/// The H1 error after one full cycle, over the mesh's own. The solution has a large offset and a
/// slope, and is curved on the boundary.
template <class E, int D>
double full_cycle_excess(const seam::Mesh<D>& mesh) {
  using namespace seam;
  const auto exact = KOKKOS_LAMBDA(Point<D> x) { return 300 + (50 * x[0]) + Wave<D>{1}(x); };
  const auto problem = Problem{.source = Wave<D>{D * pi * pi}}.dirichlet("*", exact);
  const Discretization system(mesh, problem, E{});
  auto x = system.to_vector(extend_boundary_values(system.space(), problem));
  auto solver =
      LinearSolver<Richardson<>, AnySmoother<>, Csr>{
          .preconditioner = GMG<>{Cycle::full}, .tolerance = 1e-12, .max_iterations = 1}
          .prepare(system.matrix());
  solver.improve(system.rhs(), x);
  const double first = h1_error(system.to_function(x), exact);
  solver.control().max_iterations = 3;
  solver.improve(system.rhs(), x);
  return first / h1_error(system.to_function(x), exact);
}
