// Solvers and partition weights on quadrilaterals, prisms, hexahedra and curved cells.
#include <seam/seam.hpp>

#include "support/bent_cells.hpp"
#include "support/full_cycle.hpp"
#include "support/orders.hpp"

namespace other_cells_test {

using namespace seam;
using Any = AnySmoother<>;

Problem held_at_left() { return Problem{.source = 1.0}.dirichlet("left", 1.0); }

Problem held_all_round() { return Problem{.source = 1.0}.dirichlet("*", 1.0); }

template <class E, int D>
void check_multigrid(const Mesh<D>& coarse, const Problem& problem, int levels, int most) {
  for (int level = std::same_as<E, P1> ? 1 : 0; level <= levels; ++level) {
    const Discretization<D> system(refine(coarse, level), problem, E{});
    Vector<Accumulated> x(system.matrix().layout());
    const SolveReport report = LinearSolver<CG<>, Any, Csr>{.preconditioner = GMG<>{}}.solve(
        system.matrix(), system.rhs(), x);
    CHECK_MESSAGE(report.converged(), report);
    CHECK(report.iterations <= most);
  }
}

TEST_CASE("geometric multigrid takes few iterations on every level") {
  check_multigrid<P1>(zigzag_box<2>(4), held_at_left(), 3, 7);
  check_multigrid<P2>(bent(half_and_half_box<2>(4), arch<2>), held_all_round(), 3, 9);
  check_multigrid<CrouzeixRaviart>(half_and_half_box<2>(4), held_all_round(), 3, 10);
  check_multigrid<P1>(half_and_half_box<3>(2), held_all_round(), 3, 7);
  check_multigrid<P2>(half_and_half_box<3>(2), held_all_round(), 2, 8);
  check_multigrid<CrouzeixRaviart>(tensor_box<3>(2), held_at_left(), 2, 7);
  check_multigrid<CrouzeixRaviart>(tensor_box<3>(8), held_at_left(), 0, 8);
}

TEST_CASE("one full cycle reaches the mesh's error") {
  const auto flat = refine(half_and_half_box<2>(4), 3);
  CHECK(full_cycle_excess<P1>(flat) < 1.2);
  CHECK(full_cycle_excess<P2>(flat) < 1.2);
  CHECK(full_cycle_excess<CrouzeixRaviart>(flat) < 1.2);
  CHECK(full_cycle_excess<P2>(refine(bent(half_and_half_box<2>(4), arch<2>), 2)) < 1.2);
  CHECK(full_cycle_excess<P1>(refine(half_and_half_box<3>(2), 2)) < 1.2);
  CHECK(full_cycle_excess<P2>(refine(half_and_half_box<3>(2), 1)) < 1.2);
  CHECK(full_cycle_excess<CrouzeixRaviart>(refine(tensor_box<3>(2), 2)) < 1.2);
}

TEST_CASE("the automatic choice takes geometric multigrid, but not on flat or sheared cells") {
  const auto suits = [](const auto& mesh, const Problem& problem = {}) {
    return detail::suits_geometric_multigrid(refine(mesh).data(), problem);
  };
  CHECK(suits(tensor_box<3>(4)));
  CHECK(suits(half_and_half_box<3>(4)));
  const auto flat =
      moved(tensor_box<3>(4), [](Point<3> x) { return Point<3>{x[0], x[1], x[2] / 5}; });
  CHECK(!suits(flat));
  CHECK(suits(flat, {.diffusion = Tensor<3>{25, 0, 0, 0, 25, 0, 0, 0, 1}}));
  CHECK(!suits(moved(tensor_box<2>(8),
                     [](Point<2> x) { return Point<2>{x[0] + x[1], (x[1] - x[0]) / 5}; })));
}

/// The facets that face along x must weigh far more than those that face along y.
template <int D>
void check_weights_favour_cuts_along_x(const Mesh<D>& mesh, const PartitionWeights& weights) {
  const detail::MeshData<D>& data = mesh.data();
  REQUIRE(weights.facets.size() == std::size_t{1} * data.cell_count() * data.facet_width());
  std::array<detail::ExactSum, 2> sums{};
  std::array<GlobalIndex, 2> counts{};
  for (Index cell = 0; cell < data.cell_count(); ++cell) {
    const auto map = data.maps(detail::Geometry::corners)(cell);
    for (int side = 0; side < map.table->facet_count; ++side) {
      const Point<D> normal = map.outer_normal(map.central_tangent(), side);
      for (int axis = 0; axis < 2 && !map.table->is_simplex(); ++axis) {
        if (std::abs(normal[axis]) < 0.99) continue;
        sums[axis].add(weights.facets[(cell * data.facet_width()) + side]);
        ++counts[axis];
      }
    }
  }
  const auto mean = [&](int axis) {
    return detail::sum_over(world(), sums[axis]) /
           static_cast<double>(detail::sum_over(world(), counts[axis]));
  };
  CHECK(mean(0) > 3 * mean(1));
  CHECK(repartition(mesh, {.weights = weights}).cell_count() == mesh.cell_count());
}

TEST_CASE("weights find the direction of an equation on mixed cells") {
  const Mesh<3> mesh = half_and_half_box<3>(4);
  const Problem wind{
      .diffusion = 1e-3, .convection = Point<3>{20, 0, 0}, .stabilization = Stabilization::supg};
  const Problem grain{.diffusion = Tensor<3>{100, 0, 0, 0, 1, 0, 0, 0, 1}};
  const auto ramp = KOKKOS_LAMBDA(Point<3> x) { return 300 - (7 * x[0]); };
  check_weights_favour_cuts_along_x(mesh,
                                    convection_weights(mesh, wind) * flow_weights(mesh, wind));
  check_weights_favour_cuts_along_x(mesh,
                                    gradient_weights(interpolate(FunctionSpace(mesh, P2{}), ramp)));
  check_weights_favour_cuts_along_x(mesh, automatic_weights(mesh, grain));
  check_weights_favour_cuts_along_x(mesh, stiffness_weights(mesh, wind));
  const Mesh<2> plane = half_and_half_box<2>(8);
  check_weights_favour_cuts_along_x(
      plane, stiffness_weights(plane, {.diffusion = Tensor<2>{100, 0, 0, 1}}));
}

TEST_CASE("what is for simplices says so") {
  const Mesh<2> mesh = half_and_half_box<2>(4);
  const Problem problem = held_all_round();
  const auto solve = [](const Mesh<2>& any) { return interpolate(FunctionSpace(any, P1{}), 1.0); };
  const std::string but = " is for triangles, but this mesh has quadrilaterals; ";
  CHECK_FAILS(estimate_error(solve(mesh)), "the error estimate" + but);
  CHECK_FAILS(adapt(mesh, solve), "adaptivity, which bisects cells," + but);
  CHECK_FAILS(refine_parts(mesh, 1000), "refine_parts(), which bisects cells," + but);
  CHECK_FAILS(refine_parts(mesh, 1000, solve), "refine_parts(), which bisects cells," + but);
  CHECK_FAILS(BankHolstParadigm<>{}.solve(mesh, problem), "paradigm, which bisects cells," + but);
  CHECK_FAILS(GradedBankHolst<>{}.solve(mesh, mesh, problem),
              "GradedBankHolst, which bisects cells," + but);
  CHECK_FAILS(PFEM<P1Mod>{}.solve(mesh, problem), "red and black cells," + but);
  CHECK_FAILS(solve_stokes(mesh, StokesProblem<2>{}), "Stokes flow" + but);
  CHECK_FAILS(solve_stokes(mesh, StokesProblem<2>{}, PFEM<>{}), "Stokes flow" + but);
}

template <int D>
struct Ramp {
  KOKKOS_INLINE_FUNCTION double operator()(Point<D> x) const {
    return 300 + (7 * x[0]) - (3 * x[D - 1]);
  }
};

TEST_CASE("the methods for simplices take curved ones") {
  const Mesh<2> mesh = bent(simplex_box<2>(5), arch<2>);
  const auto problem = Problem{.source = Wave<2>{2 * pi * pi}}.dirichlet("*", Wave<2>{1});
  const auto solve = [&](const Mesh<2>& any) {
    return Solver<>{.tolerance = 1e-11}.solve(any, problem);
  };
  const double before = h1_error(solve(mesh), Wave<2>{1});
  const auto check_finer = [&](const Mesh<2>& fine) {
    CHECK(fine.vertex_count() > 450);
    CHECK(fine.measure() == near(1.15));
    CHECK(h1_error(solve(fine), Wave<2>{1}) < before / 2.5);
  };
  check_finer(adapt(mesh, solve, {.unknowns = 500}));
  check_finer(refine_parts(mesh, 500, solve));
  const Mesh<2> fine = refine_parts(mesh, 500);
  check_finer(fine);
  const auto graded = GradedBankHolst<>{.layers = 2, .tolerance = 1e-10}.solve(mesh, fine, problem);
  CHECK(graded.report.iterations < 15);
  CHECK(l2_error(graded, solve(fine)) < 1e-8);
  const auto alternated =
      PFEM<>{.tolerance = 1e-11}.solve(mesh, Problem{}.dirichlet("*", Ramp<2>{}));
  CHECK(l2_error(alternated, Ramp<2>{}) < 1e-7);
}

template <class E>
void check_decompositions(const Mesh<3>& mesh) {
  const Discretization<3> system(mesh, Problem{.diffusion = 1e3}.dirichlet("*", Ramp<3>{}), E{});
  const Discretization<3> floating(mesh, held_at_left(), E{});
  const auto check = [&](const auto& solver, int most) {
    Vector<Accumulated> x(system.matrix().layout());
    CHECK(solver.solve(system.matrix(), system.rhs(), x).converged());
    CHECK(l2_error(system.to_function(x), Ramp<3>{}) < 1e-6);
    Vector<Accumulated> y(floating.matrix().layout());
    const SolveReport report = solver.solve(floating.matrix(), floating.rhs(), y);
    CHECK(report.converged());
    CHECK(report.iterations <= most);
    const auto parabola = KOKKOS_LAMBDA(Point<3> p) { return 1 + p[0] - (p[0] * p[0] / 2); };
    CHECK(l2_error(floating.to_function(y), parabola) < 4e-3);
  };
  check(LinearSolver<FETIDP<Any, Any>>{.method = {Direct{}, Direct{}}, .tolerance = 1e-10}, 20);
  check(LinearSolver<Schur<BDDC<Any>, Any>>{.method = {{Direct{}}, Direct{}}, .tolerance = 1e-10},
        20);
  check(LinearSolver<CG<>, Any, Csr>{.preconditioner = Schwarz<>{}, .tolerance = 1e-10}, 45);
}

TEST_CASE("substructuring and Schwarz's method solve on hexahedra") {
  check_decompositions<P1>(tensor_box<3>(6, 27));
  check_decompositions<P1>(repartition(zigzag_box<3>(6), {.subdomains = 7}));
  check_decompositions<P2>(tensor_box<3>(4, 8));
  check_decompositions<CrouzeixRaviart>(tensor_box<3>(6, 8));
}

/// A bar along x, of hexahedra that are no cubes.
Mesh<3> bar(int cells) {
  return box<3>(world(),
                {.cells = {cells, 2, 1}, .upper = {0.1, 0.01, 0.02}, .shape = BoxShape::tensor},
                {.subdomains = 3});
}

TEST_CASE("Newton's method finds Kirchhoff's solution and a contact on hexahedra") {
  const auto k = KOKKOS_LAMBDA(Point<3>, double u) { return 45e3 / u; };
  const auto u = Newton<P2>{.tolerance = 1e-11}.solve(
      bar(16), Problem{.diffusion = k}.dirichlet("left", 300.0).dirichlet("right", 1200.0));
  CHECK(u.report.converged());
  CHECK(u.report.iterations <= 6);
  CHECK(evaluate(u, Point<3>{0.05, 0.003, 0.011}) == near(600, 1e-5));

  // The string sags by 200 (x − 0.025)² onto the floor at 1, from both ends.
  auto string = Problem{.source = -400.0}.dirichlet("left", 1.125).dirichlet("right", 1.125);
  string.obstacle = 1.0;
  const auto v = Newton<>{.tolerance = 1e-11}.solve(bar(16), string);
  CHECK(v.report.converged());
  CHECK(evaluate(v, Point<3>{0.0125, 0.003, 0.011}) == near(1 + (0.125 / 4), 1e-8));
  CHECK(evaluate(v, Point<3>{0.05, 0.003, 0.011}) == near(1, 1e-10));
}

template <class E>
void check_decay(bool lumped, double tolerance) {
  const auto start = KOKKOS_LAMBDA(Point<3> x) { return 300 + (50 * std::sin(10 * pi * x[0])); };
  auto problem = Problem{.diffusion = 40.0}.dirichlet("left", 300.0).dirichlet("right", 300.0);
  problem.capacity = 4e6;
  auto stepper =
      ThetaScheme<E>{.step = 5, .damped_steps = 0, .lumped = lumped}.start(bar(16), problem, start);
  for (int k = 0; k < 10; ++k) REQUIRE(stepper.advance().converged());
  CHECK(evaluate(stepper.solution(), Point<3>{0.05, 0.003, 0.011}) - 300 ==
        near(50 * std::exp(-1e-5 * 100 * pi * pi * 50), tolerance));
}

TEST_CASE("heat decays at its rate on hexahedra, with either mass") {
  check_decay<P1>(false, 2e-3);
  check_decay<P1>(true, 2e-3);
  check_decay<P2>(false, 2e-4);
  check_decay<P2>(true, 2e-4);
  check_decay<CrouzeixRaviart>(false, 4e-3);
}

TEST_CASE("a curved body of prisms and hexahedra falls freely") {
  const Mesh<3> mesh = bent(half_and_half_box<3>(2), arch<3>);
  const Elasticity rubber{
      .young = 1e6, .poisson = 0.3, .density = 1e3, .force = Point<3>{0, 0, -1e4}};
  const auto check = [&](const auto& scheme) {
    auto stepper = scheme.start(mesh, rubber);
    for (int k = 0; k < 4; ++k) REQUIRE(stepper.advance().converged());
    CHECK(l2_error(stepper.solution()[2], -5 * 0.04 * 0.04) < 1e-9);
  };
  check(Newmark<P2>{.step = 0.01});
  check(Newmark<P1>{.step = 0.01, .lumped = true});
}

TEST_CASE("a mixed mesh has the modes of the cube") {
  const auto modes = Modes<P2>{.count = 2}.solve(half_and_half_box<3>(4), held_all_round());
  CHECK(modes.eigenvalues[0] == near(3 * pi * pi, 2e-3));
  CHECK(modes.eigenvalues[1] == near(6 * pi * pi, 1e-2));
}

}  // namespace other_cells_test
