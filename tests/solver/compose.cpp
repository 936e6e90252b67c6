#include <seam/seam.hpp>

#include "support/orders.hpp"

using namespace seam;

namespace {

constexpr struct {
  KOKKOS_INLINE_FUNCTION double operator()(Point<2> x) const { return 1 + x[0] - 2 * x[1]; }
} plane;

/// A cube of n³ vertices, six tetrahedra a cell, whose vertices have each been moved at random.
MeshArrays<3> shaken_cube(Index n) {
  MeshArrays<3> arrays;
  const std::array<Index, 3> strides{1, n, n * n};
  for (Index v = 0; v < n * n * n; ++v) {
    Point<3>& x = arrays.points.emplace_back();
    bool starts_cell = true;
    for (int d = 0; d < 3; ++d) {
      const Index k = v / strides[d] % n;
      x[d] = k + (static_cast<double>(detail::scramble((3 * v) + d) % 100) / 170);
      starts_cell = starts_cell && k + 1 < n;
    }
    for (auto s = strides; starts_cell; starts_cell = std::ranges::next_permutation(s).found)
      arrays.cells.push_back({v, v + s[0], v + s[0] + s[1], v + s[0] + s[1] + s[2]});
  }
  return arrays;
}

}  // namespace

TEST_CASE("SchwarzPCG<CrouzeixRaviart, Accumulated, IUL> solves in 2D and 3D") {
  const SchwarzPCG<CrouzeixRaviart, Accumulated, IUL> solver({.overlap = 2, .tolerance = 1e-11});
  const auto square =
      box<2>(world(), {.cells = {12, 9}}, {.subdomains = 5, .partitioner = Metis{}});
  CHECK(l2_error(solver.solve(square, Problem{}.dirichlet("*", plane)), plane) < 1e-9);

  const auto cube =
      box<3>(world(), {.cells = {5, 5, 5}}, {.subdomains = 6, .partitioner = Metis{}});
  const Problem floating{.source = Wave<3>{3 * pi * pi}};
  const auto u = solver.solve(cube, floating);
  CHECK(u.report.converged());
  CHECK(l2_error(u, Wave<3>{1}) < 0.03);
}

TEST_CASE("its iterations depend neither on the mesh nor on the subdomains") {
  const SchwarzPCG<CrouzeixRaviart, Accumulated, IUL> solver;
  const auto problem = Problem{.diffusion = 4e7, .source = 1e15}.dirichlet("left", 300.0);
  const auto iterations = [&](const auto& mesh) {
    const SolveReport report = solver.solve(mesh, problem).report;
    CHECK(report.converged());
    return report.iterations;
  };
  for (const Index subdomains : {2, 100}) {
    for (const Index n : {20, 100}) {
      CHECK(iterations(box<2>(world(), {.cells = {n, n}, .upper = {1e-3, 1e-3}},
                              {.subdomains = subdomains})) <= 25);
    }
    CHECK(iterations(box<3>(world(), {.cells = {12, 12, 12}, .upper = {1e-3, 1e-3, 1e-3}},
                            {.subdomains = subdomains})) <= 45);
  }
}

TEST_CASE("it copes with nearly flat tetrahedra") {
  const auto mesh = make_mesh(world(), shaken_cube(12), {.subdomains = 12});
  const auto u = SchwarzPCG<CrouzeixRaviart, Accumulated, IUL>{}.solve(
      mesh, Problem{.source = 1.0}.dirichlet("*", 2.0));
  CHECK(u.report.converged());
  CHECK(u.report.iterations <= 30);
}

TEST_CASE("the three ways to impose Dirichlet values agree") {
  const auto mesh = box<2>(world(), {.cells = {9, 8}}, {.subdomains = 4});
  const auto problem = Problem{.source = 3.0}.dirichlet({"left", "top"}, plane);
  const auto solve = [&](DirichletBy method) {
    return integral(SchwarzPCG<P2, Accumulated>({.tolerance = 1e-11, .dirichlet = method})
                        .solve(mesh, problem));
  };
  CHECK(solve(DirichletBy::identity_rows) == near(solve(DirichletBy::elimination), 1e-10));
  CHECK(solve(DirichletBy::penalty) == near(solve(DirichletBy::elimination), 1e-10));
}

TEST_CASE("a prepared solver takes new loads, guesses, tolerances and coefficients") {
  const auto mesh = box<2>(world(), {.cells = {20, 20}}, {.subdomains = 6});
  const auto problem = [](double diffusion, double source) {
    return Problem{.diffusion = diffusion, .reaction = 5.0, .source = source}.dirichlet("left",
                                                                                        1.0);
  };
  const SchwarzPCG<P1, Accumulated> recipe({.tolerance = 1e-4});
  auto solver = recipe.prepare(mesh, problem(1, 0));
  const auto rough = solver.solve();
  CHECK(solver.solve(rough).report.iterations == 0);
  for (const auto& next : {problem(1, 7), problem(0.01, 7)}) {
    solver.update(next);
    CHECK(solver.solve().values.to_host() == recipe.solve(mesh, next).values.to_host());
  }
  solver.control().tolerance = 1e-11;
  CHECK(solver.solve(rough).report.relative_residual <= 1e-11);
  CHECK_FAILS(solver.update(Problem{}.dirichlet("right", 0.0)), "Dirichlet boundary");
}

TEST_CASE("a float solver on diagonals and blocking messages reaches float's accuracy") {
  const auto mesh = box<2>(world(), {.cells = {30, 30}}, {.subdomains = 4});
  const auto u = SchwarzPCG<P1, Distributed, IC, Diagonal, Blocking, float>{}.solve(
      mesh, Problem{}.dirichlet("*", plane));
  CHECK(u.report.reason == Reason::rounding_floor);
  CHECK(l2_error(u, plane) < 1e-5);
}

TEST_CASE("convection is solved by GMRES, and refused by CG") {
  const auto mesh = box<2>(world(), {.cells = {10, 10}}, {.subdomains = 3});
  const auto problem = Problem{.convection = Point<2>{5, 1}, .source = 3.0}.dirichlet("*", plane);
  CHECK(l2_error(Solver<P2, GMRES<>, IUL>{.tolerance = 1e-11}.solve(mesh, problem), plane) < 1e-9);
  CHECK_FAILS((SchwarzPCG<P2, Accumulated>{}.solve(mesh, problem)), "symmetric matrix");
}

TEST_CASE("a coarse space stops the growth, and GenEO ignores the contrast") {
  const auto iterations = [](Index side, const Problem& problem, const CoarseSpace& space) {
    const auto mesh = box<2>(world(), {.cells = {8 * side, 8 * side}}, {.subdomains = side * side});
    const SchwarzPCG<P1, Accumulated> solver({.local = {.fill = 30}, .coarse = space});
    return solver.solve(mesh, problem.dirichlet("*", 0.0)).report.iterations;
  };
  const Problem plain{.source = 1.0};
  CHECK(iterations(12, plain, Nicolaides{}) < iterations(6, plain, Nicolaides{}) + 5);
  CHECK(iterations(12, plain, NoCoarseSpace{}) > 1.5 * iterations(6, plain, NoCoarseSpace{}));
  const auto stripes = KOKKOS_LAMBDA(Point<2> x) {
    return std::sin(24 * pi * x[1]) > 0 && std::abs(x[0] - 0.5) < 0.4 ? 1e6 : 1;
  };
  const Problem channels{.diffusion = stripes, .source = 1.0};
  CHECK(iterations(6, channels, GenEO{}) < 40);
  CHECK(iterations(6, channels, Nicolaides{}) > 80);
}
