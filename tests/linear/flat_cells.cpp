// AMG on cells whose couplings cancel.
#include <seam/fem/discretization.hpp>
#include <seam/fem/elasticity.hpp>
#include <seam/fem/p1.hpp>
#include <seam/fem/vector_discretization.hpp>
#include <seam/linear/linear_solver.hpp>
#include <seam/linear/multigrid/amg.hpp>

#include "support/cells.hpp"

namespace flat_cells_test {

using namespace seam;

template <int D>
Mesh<D> stretched(int n, double height, const Communicator& comm = world()) {
  Box<D> shape{.shape = BoxShape::tensor};
  shape.cells.fill(n);
  shape.upper[D - 1] = height;
  return box(comm, shape, {.subdomains = 3});
}

SolveReport solved(const Matrix<>& a, const Vector<Distributed>& b) {
  Vector<Accumulated> x(a.layout());
  const SolveReport report = LinearSolver<CG<>, AMG>{}.prepare(a).solve(b, x);
  CHECK(report.converged());
  return report;
}

template <int D>
SolveReport diffusion_on(const Mesh<D>& mesh) {
  const auto source = KOKKOS_LAMBDA(Point<D> x) { return std::sin((9 * x[0]) + (99 * x[D - 1])); };
  const Discretization<D> system(mesh, Problem{.source = source}.dirichlet("left", 0.0), P1{});
  return solved(system.matrix(), system.rhs());
}

TEST_CASE("AMG takes few iterations on flat and on long quadrilaterals and hexahedra") {
  for (const double height : {0.002, 0.05, 30.0}) {
    CAPTURE(height);
    CHECK(diffusion_on(stretched<2>(40, height)).iterations <= 25);
    CHECK(diffusion_on(stretched<3>(12, height)).iterations <= 25);
  }
}

TEST_CASE("AMG takes few iterations on an elastic block of flat hexahedra") {
  const auto body = Elasticity{.young = 2e9, .poisson = 0.3, .force = Point<3>{3e4, 1e4, -2e4}};
  const VectorDiscretization<3> system(stretched<3>(8, 0.05), body.clamp("bottom"), P1{});
  CHECK(solved(system.matrix(), system.rhs()).iterations <= 35);
}

TEST_CASE("AMG on flat hexahedra has the same bits on any ranks") {
  CHECK(diffusion_on(stretched<3>(8, 0.05)).history ==
        diffusion_on(stretched<3>(8, 0.05, Communicator(MPI_COMM_SELF))).history);
}

}  // namespace flat_cells_test
