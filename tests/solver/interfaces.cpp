#include <seam/seam.hpp>

#include "support/orders.hpp"
#include "support/uneven.hpp"

using namespace seam;

TEST_CASE("whatever the contrast, a substructuring method is right or has not converged") {
  using Any = AnySmoother<>;
  for_uneven_problems({Uneven::materials, Uneven::penalties}, [](Uneven problem,
                                                                 bool must_be_solved) {
    const auto solves = [&]<class Method>(const Method& method) {
      return problem.is_solved_by(LinearSolver<Method>{.method = method, .max_iterations = 200});
    };
    CHECK(solves(Schur<BDDC<Any>, Any>{{Direct{}}, Direct{}}) >= must_be_solved);
    CHECK(solves(FETIDP<Any, Any>{Direct{}, Direct{}}) >= must_be_solved);
    static_cast<void>(solves(Schur<NeumannNeumann<Any>, Any>{{Direct{}}, Direct{}}));
    static_cast<void>(solves(FETI<Any, Any>{Direct{}, Direct{}}));
    static_cast<void>(solves(Uzawa<Any>{.local = Direct{}}));
    problem.grid.subdomains = 2;
    static_cast<void>(solves(DirichletNeumann<Any>{.local = Direct{}}));
  });
}

TEST_CASE("FETI-DP stops at the rounding floor, however its last digits fall") {
  const auto mesh =
      box<2>(world(), {.cells = {72, 72}}, {.subdomains = 12, .partitioner = Metis{}});
  const LinearSolver<FETIDP<AnySmoother<>, AnySmoother<>>> solver{.method = {Direct{}, Direct{}},
                                                                  .tolerance = 1e-10};
  for (int k = 0; k < 8; ++k) {
    const auto stripes = KOKKOS_LAMBDA(Point<2> x) {
      return std::sin(24 * pi * x[1]) > 0 && std::abs(x[0] - 0.5) < 0.4 ? 1e5 + (1e3 * k) : 1;
    };
    const Discretization system(
        mesh, Problem{.diffusion = stripes, .source = 1.0}.dirichlet("left", 0.0), P1{});
    Vector<Accumulated> x(system.matrix().layout());
    const SolveReport report = solver.solve(system.matrix(), system.rhs(), x);
    CHECK(report.reason == Reason::rounding_floor);
    CHECK(report.iterations <= 24);
  }
}
