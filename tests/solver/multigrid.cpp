#include <seam/seam.hpp>

#include "support/full_cycle.hpp"
#include "support/orders.hpp"

using namespace seam;

namespace {

using Any = AnySmoother<>;

template <class Method = CG<>>
SolveReport run(const Any& recipe, const Matrix<>& a, const Vector<Distributed>& b) {
  Vector<Accumulated> x(a.layout());
  return LinearSolver<Method, Any, Csr>{.preconditioner = recipe, .max_iterations = 200}.solve(a, b,
                                                                                               x);
}

/// The iterations to convergence, or 200.
template <class Method = CG<>, int D>
int iterations(const Any& recipe, const Discretization<D>& system) {
  const SolveReport report = run<Method>(recipe, system.matrix(), system.rhs());
  return report.converged() ? report.iterations : 200;
}

Mesh<2> refined_square(int levels, const Communicator& comm = world()) {
  return box<2>(comm, {.cells = {4, 4}},
                {.subdomains = 5, .partitioner = Metis{}, .refine = levels});
}

Problem mixed() { return Problem{.source = 1.0}.dirichlet("left", 1.0).robin("top", 2.0, 0.0); }

/// CG's iterations with modified factors, over those with plain ones.
template <class Factors, int D>
double modified_ratio(const Discretization<D>& system) {
  const auto count = [&](bool modified) {
    Vector<Accumulated> x(system.matrix().layout());
    const SolveReport report =
        LinearSolver<CG<>, Any, Csr>{.preconditioner = Factors{.modified = modified}}.solve(
            system.matrix(), system.rhs(), x);
    CHECK(report.converged());
    return static_cast<double>(report.iterations);
  };
  return count(true) / count(false);
}

}  // namespace

TEST_CASE("the Galerkin matrix of a refinement is the coarse mesh's own") {
  const auto mesh = box<3>(world(), {.cells = {3, 2, 3}}, {.subdomains = 4});
  const Discretization coarse(mesh, mixed(), P1{});
  const auto check = [&](const Discretization<3>& fine) {
    const auto [layout, p] = fine.matrix().traits().coarsenings.make(world()).at(0);
    const auto product = triple_product(transpose(p), detail::on_host(fine.matrix().csr()), p);
    const Matrix<> galerkin(coarse.matrix().layout(), detail::on_device<double>(product));
    const auto x = detail::noise<double>(galerkin.layout());
    CHECK(norm(residual(galerkin, x, coarse.matrix() * x)) < 1e-13);
  };
  check({refine(mesh), mixed(), P1{}});
  check({mesh, mixed(), P2{}, DirichletBy::penalty});
}

TEST_CASE("every cycle, smoother and coarse solver converges at a rate free of the level") {
  const Discretization small(refined_square(2), mixed(), P1{});
  const Discretization large(refined_square(5), mixed(), P1{});
  using General = GMG<Any, Any>;
  for (const Any& recipe :
       std::vector<Any>{GMG<>{}, GMG<>{Cycle::w}, General{Cycle::v, 2, Jacobi{0.7}, Direct{}},
                        General{Cycle::v, 1, GaussSeidel{}, Redundant<Any>{Direct{}}},
                        General{Cycle::v, 1, IUL{}, AMG{}}}) {
    CHECK(iterations(recipe, large) <= std::min(iterations(recipe, small) + 3, 14));
  }
  const InnerSolve<CG<>, Any> inner{.preconditioner = Jacobi{}, .tolerance = 1e-4};
  for (const Any& recipe : std::vector<Any>{GMG<>{Cycle::f}, General{.coarse_solver = inner}})
    CHECK(iterations<Richardson<>>(recipe, large) <= 16);
  CHECK(iterations(BPX<Any>{Direct{}}, large) <= 36);
  CHECK_FAILS(iterations(GMG<>{Cycle::f}, small), "symmetric");
  CHECK_FAILS(iterations(GMG<>{}, Discretization(refined_square(0), mixed(), P1{})),
              "refined mesh");
}

TEST_CASE("one pass of full multigrid reaches the discretisation error") {
  const auto problem = Problem{.reaction = 1.0, .source = Wave<2>{2 * pi * pi + 1}};
  const Discretization system(refined_square(5), problem, P1{});
  Vector<Accumulated> x(system.matrix().layout());
  Any(GMG<>{Cycle::full, 2}).build(system.matrix()).apply(system.rhs(), x);
  CHECK(l2_error(system.to_function(x), Wave<2>{1}) <
        2 * l2_error(Solver<>{}.solve(system.space().mesh(), problem), Wave<2>{1}));
}

TEST_CASE("one full cycle reaches the mesh's error for any boundary values, element and mesh") {
  const auto check = [](const auto& mesh) {
    CHECK(full_cycle_excess<P1>(mesh) < 1.2);
    CHECK(full_cycle_excess<P2>(mesh) < 1.2);
    CHECK(full_cycle_excess<CrouzeixRaviart>(mesh) < 1.2);
  };
  const auto warnings = warnings_of([&] {
    check(refined_square(4));
    check(box<2>(world(), {.cells = {24, 24}}, {.subdomains = 3, .refine = 1}));
    check(box<3>(world(), {.cells = {2, 2, 2}}, {.subdomains = 3, .refine = 2}));
  });
  CHECK(warnings == "");
  const auto layered = Problem{.diffusion = Tensor<2>{{{1e4, 0}, {0, 1}}}}.dirichlet("top", 1.0);
  CHECK_WARNS(
      Any(GMG<>{Cycle::full}).build(Discretization(refined_square(4), layered, P2{}).matrix()),
      "too slowly");
}

TEST_CASE("Solver starts a full cycle from the boundary values, after an update too") {
  const auto held = [](double offset) {
    return Problem{.source = Wave<2>{2 * pi * pi}}.dirichlet(
        "*", KOKKOS_LAMBDA(Point<2> x) { return offset + Wave<2>{1}(x); });
  };
  const auto mesh = refined_square(4);
  const double best = h1_error(Solver<>{}.solve(mesh, held(0)), Wave<2>{1});
  auto solver =
      Solver<P1, Richardson<>, Any, Csr>{.preconditioner = GMG<>{Cycle::full}, .max_iterations = 1}
          .prepare(mesh, held(1));
  CHECK(h1_error(solver.solve(), Wave<2>{1}) < 1.2 * best);
  solver.update(held(-300));
  CHECK(h1_error(solver.solve(), Wave<2>{1}) < 1.2 * best);
}

TEST_CASE("modified factors save iterations on large subdomains, and lose none on small ones") {
  const auto check = [](const auto& mesh, const Problem& problem, double most) {
    const Discretization system(mesh, problem, P1{});
    CHECK(modified_ratio<IUL>(system) <= most);
    CHECK(modified_ratio<ILU>(system) <= most);
    CHECK(modified_ratio<IC>(system) <= most);
  };
  const auto jump = KOKKOS_LAMBDA(Point<2> x) { return std::abs(x[0] - 0.5) < 0.25 ? 1e3 : 1; };
  const auto held = Problem{.source = 1.0}.dirichlet("*", 0.0);
  const auto parts = [](Index count) {
    return box<2>(world(), {.cells = {64, 64}}, {.subdomains = count, .partitioner = Metis{}});
  };
  check(box<2>(world(), {.cells = {96, 96}}, {.subdomains = 16}), held, 0.9);
  check(parts(4), Problem{.diffusion = jump, .source = 1.0}.dirichlet("left", 0.0), 0.9);
  check(parts(2),
        Problem{.diffusion = Tensor<2>{{{100, 0}, {0, 1}}}, .source = 1.0}.dirichlet("*", 0.0), 1);
  check(parts(64), held, 1);
  check(box<3>(world(), {.cells = {20, 20, 20}}, {.subdomains = 2}), held, 1);
}

TEST_CASE("on one subdomain, modified factors take about h^(-1/2) iterations") {
  const auto count = [](Index n) {
    return iterations(IUL{.modified = true},
                      Discretization(box<2>(world(), {.cells = {n, n}}, {.subdomains = 1}),
                                     Problem{.source = 1.0}.dirichlet("*", 0.0), P1{}));
  };
  CHECK(count(128) < 2.3 * count(32));
}

TEST_CASE("P2, Crouzeix-Raviart and pure Neumann problems reach the hierarchy") {
  for (const Problem& problem : {mixed(), Problem{.source = Wave<2>{1}}}) {
    CHECK(iterations(GMG<>{}, Discretization(refined_square(3), problem, P2{})) <= 14);
    CHECK(iterations(GMG<>{}, Discretization(refined_square(3), problem, CrouzeixRaviart{})) <= 20);
  }
}

TEST_CASE("geometric multigrid gives the same bits on any ranks") {
  for (const Any& recipe :
       std::vector<Any>{GMG<>{}, GMG<Any, Any>{.coarse_solver = Redundant<Any>{Direct{}}}}) {
    const auto history = [&](const Communicator& comm) {
      const Discretization system(refined_square(3, comm), mixed(), CrouzeixRaviart{});
      return run(recipe, system.matrix(), system.rhs()).history;
    };
    CHECK(history(world()) == history(Communicator::self()));
  }
}

TEST_CASE("Multigrid is geometric only where the meshes suit the problem") {
  const auto is_geometric = [](const Mesh<2>& mesh, Problem problem, const Coefficient& diffusion) {
    problem.diffusion = diffusion;
    return Multigrid::is_geometric(Discretization(mesh, problem, P1{}).matrix());
  };
  CHECK(is_geometric(refined_square(2), mixed(), 3.0));
  CHECK(!is_geometric(refined_square(0), mixed(), 3.0));
  CHECK(!is_geometric(refined_square(2), mixed(), Tensor<2>{{{100, 0}, {0, 1}}}));
  CHECK(!is_geometric(box<2>(world(), {.cells = {40, 2}}, {.refine = 2}), mixed(), 1.0));
}

TEST_CASE("AMG copes with jumps, anisotropy, other elements and convection") {
  const auto mesh = box<2>(world(), {.cells = {64, 64}}, {.subdomains = 4});
  const auto held = [](const Problem& problem) { return problem.dirichlet("*", 0.0); };
  const auto stripes = KOKKOS_LAMBDA(Point<2> x) {
    return std::sin(16 * pi * x[1]) > 0.7 && std::abs(x[0] - 0.5) < 0.4 ? 1e6 : 1;
  };
  const Tensor<2> layered{{{1000, 0}, {0, 1}}};
  CHECK(iterations(AMG{},
                   Discretization(mesh, held({.diffusion = stripes, .source = 1.0}), P1{})) <= 20);
  CHECK(iterations(AMG{},
                   Discretization(mesh, held({.diffusion = layered, .source = 1.0}), P1{})) <= 20);
  CHECK(iterations(AMG{}, Discretization(mesh, {.source = Wave<2>{1}}, P2{})) <= 25);
  CHECK(iterations(AMG{}, Discretization(mesh, mixed(), CrouzeixRaviart{})) <= 25);
  for (const double speed : {10.0, 100.0}) {
    const auto problem = held({.convection = Point<2>{speed, speed / 2}, .source = 1.0});
    CHECK(iterations<FlexibleGMRES<>>(AMG{}, Discretization(mesh, problem, P1{})) <= 25);
  }
}

TEST_CASE("AMG copes with unknowns in wildly different units") {
  const Discretization system(box<2>(world(), {.cells = {96, 96}}, {.subdomains = 4}), mixed(),
                              P1{});
  const Layout& layout = system.matrix().layout();
  auto units = detail::noise<double>(layout).to_host();
  for (double& unit : units) unit = std::pow(1e4, unit);
  const auto scaled =
      map_entries(detail::on_host(system.matrix().csr()),
                  [&](Index i, Index j, double a) { return units[i] * a * units[j]; });
  const Matrix<> a(layout, detail::on_device<double>(scaled));
  CHECK(run(AMG{}, a, distribute(Vector<Accumulated>(layout, units))).iterations <= 25);
}

TEST_CASE("a Galerkin level has the matrix of the coarser mesh") {
  const auto problem = Problem{.diffusion = 3e-5}.dirichlet("left", 2.0);
  const auto coarse = box<2>(world(), {.cells = {5, 3}, .upper = {40, 7}}, {.subdomains = 3});
  const Discretization<2> fine(refine(coarse), problem, P1{});
  const auto levels = galerkin_levels(fine.matrix());
  REQUIRE(levels.size() == 1);
  const auto& [matrix, prolongation, restriction] = levels[0];
  const Matrix<> assembled(matrix.layout(),
                           Discretization<2>(coarse, problem, P1{}).matrix().entries());
  const auto x = detail::noise<double>(matrix.layout());
  CHECK(norm(residual(matrix, x, assembled * x)) < 1e-13 * norm(assembled * x));

  Vector<Accumulated> prolonged(fine.matrix().layout());
  prolongation.multiply(x.view(), prolonged.view());
  Vector<Distributed> restricted(matrix.layout());
  restriction.multiply((fine.matrix() * prolonged).view(), restricted.view());
  CHECK(norm(residual(matrix, x, restricted)) < 1e-13 * norm(restricted));
}
