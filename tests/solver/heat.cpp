// Coefficients that depend on u, radiation, capacities and bodies of revolution.
#include <numbers>
#include <seam/fem/crouzeix_raviart.hpp>
#include <seam/fem/norms.hpp>
#include <seam/fem/p2.hpp>
#include <seam/fem/point_values.hpp>
#include <seam/mesh/axisymmetric.hpp>
#include <seam/mesh/box.hpp>
#include <seam/mesh/refine.hpp>
#include <seam/solver/time_stepping.hpp>

#include "support/support.hpp"

using namespace seam;

namespace {

constexpr double thickness = 0.1;

Mesh<2> heated_slab(int cells = 16) {
  return box(world(), Box<2>{.cells = {cells, 2}, .lower = {0, 0}, .upper = {thickness, 0.02}},
             {.subdomains = 3});
}

/// Newton's method with all but exact steps has to square the residual from some step on.
void check_quadratic(const SolveReport& report, int most_steps) {
  CHECK(report.converged());
  CHECK(report.iterations <= most_steps);
  int slow = 0;
  for (std::size_t k = 1; k + 1 < report.history.size(); ++k)
    slow += report.history[k] < 1e-5 && report.history[k + 1] > 0.02 * report.history[k] ? 1 : 0;
  CHECK(slow <= 1);
}

double face_temperature(const Function<2>& u) { return evaluate(u, Point<2>{thickness, 0.01}); }

template <class Stepper>
void take_steps(Stepper& stepper, int count) {
  for (int k = 0; k < count; ++k) REQUIRE(stepper.advance().converged());
}

}  // namespace

TEST_CASE("a conductivity k(u) gives Kirchhoff's solution in a few steps") {
  const auto between = [](const Coefficient& k, double left, double right) {
    return Newton<P2>{.tolerance = 1e-11}.solve(
        heated_slab(32), Problem{.diffusion = k}.dirichlet("left", left).dirichlet("right", right));
  };
  // This one is not defined at zero.
  const auto silicon = between(KOKKOS_LAMBDA(Point<2>, double u) { return 45e3 / u; }, 300, 1200);
  check_quadratic(silicon.report, 6);
  CHECK(evaluate(silicon, Point<2>{0.05, 0.01}) == near(600, 1e-6));

  const auto tiny = between(KOKKOS_LAMBDA(Point<2>, double u) { return 1e-9 + u; }, 0, 1e-9);
  check_quadratic(tiny.report, 6);
  CHECK(1e9 * evaluate(tiny, Point<2>{0.05, 0.01}) == near(std::sqrt(2.5) - 1, 1e-6));

  const auto steep =
      between(KOKKOS_LAMBDA(Point<2>, double u) { return std::exp(u / 20); }, 0, 100);
  check_quadratic(steep.report, 7);
  CHECK(evaluate(steep, Point<2>{0.05, 0.01}) ==
        near(20 * std::log((std::exp(5.0) + 1) / 2), 1e-3));

  // k = u vanishes at the only boundary value: u² = f x (L − x).
  const Problem porous{.diffusion = KOKKOS_LAMBDA(Point<2>, double u){return u;
}
, .source = 4e4
}
;
const auto mound = Newton<>{}.solve(heated_slab(32), porous.dirichlet({"left", "right"}, 0.0));
CHECK(mound.report.converged());
CHECK(evaluate(mound, Point<2>{0.05, 0.01}) == near(10, 1e-3));
}

TEST_CASE("the tangent is the derivative of the residual, whatever depends on u") {
  const auto mesh = axisymmetric(heated_slab(4));
  const auto of_u = [](double factor) {
    return KOKKOS_LAMBDA(Point<2> x, double u) { return factor * (2 + x[0] + std::sin(u / 100)); };
  };
  Problem problem{
      .diffusion = KOKKOS_LAMBDA(Point<2>, double u){return Tensor<2>{u, u / 4, u / 4, u * u / 300};
}
, .convection = KOKKOS_LAMBDA(Point<2>, double u) { return Point<2>{30 * u, -u * u / 9}; }
, .reaction = of_u(1e5), .source = of_u(1e8), .diffusivity = [](double s) { return 1 + (s / 1e9); }
}
;
problem =
    problem.robin("right", of_u(1e3), of_u(1e5)).radiation({"right", "top"}, of_u(0.2), 250.0);
const detail::WeakForm<2> form(mesh, P2{});
const auto u =
    interpolate(
        form.space(), KOKKOS_LAMBDA(Point<2> x) { return 400 + (9e3 * x[0] * (x[0] + 9 * x[1])); })
        .values;
const auto way =
    interpolate(
        form.space(), KOKKOS_LAMBDA(Point<2> x) { return std::cos(30 * (x[0] - x[1])); })
        .values;
const auto residual_at = [&](double distance) {
  auto there = u;
  axpy(distance, way, there);
  const auto equations = form.equations(problem, &there);
  return accumulate(residual(equations.matrix, there, equations.load));
};
const auto predicted = accumulate(form.equations(problem, &u).matrix * way);
auto error = predicted;
axpy(50, residual_at(0.01), error);
axpy(-50, residual_at(-0.01), error);
CHECK(norm(error) < 1e-6 * norm(predicted));
}

TEST_CASE("radiation balances what is conducted, from no start") {
  const auto mesh = heated_slab();
  const Newton<> newton{.tolerance = 1e-11};
  const Problem wall{.diffusion = 55.6};
  const auto nafems =
      newton.solve(mesh, wall.dirichlet("left", 1000.0).radiation("right", 0.98, 300.0));
  check_quadratic(nafems.report, 5);
  CHECK(face_temperature(nafems) == near(927.0, 1e-4));

  // In space, nothing but radiation fixes the level, and at zero it has no slope.
  const auto in_space =
      newton.solve(mesh, wall.neumann("left", 1361.0).radiation("right", 0.8, 0.0));
  check_quadratic(in_space.report, 5);
  CHECK(face_temperature(in_space) == near(std::pow(1361 / (0.8 * stefan_boltzmann), 0.25), 1e-8));

  // The tangent at the cold wall overshoots some hundredfold.
  const auto glowing = newton.solve(mesh, Problem{.diffusion = 0.01}
                                              .dirichlet("left", 20.0)
                                              .robin("right", 5.0, 1e6)
                                              .radiation("right", 1.0, 20.0));
  check_quadratic(glowing.report, 8);
  const double t = face_temperature(glowing);
  CHECK((0.1 * (t - 20)) + (5 * t) + (stefan_boltzmann * (std::pow(t, 4) - 16e4)) ==
        near(1e6, 1e-8));

  // A surface takes in 367 W/m² at the most from these surroundings.
  CHECK_FAILS(newton.solve(mesh, wall.neumann("left", -500.0).radiation("right", 0.8, 300.0)),
              "falls to u = -");

  const auto base = wall.dirichlet("left", 1000.0);
  CHECK_WARNS(newton.solve(mesh, base.radiation("right", 0.9, 300.0).neumann("right", 0.0)),
              "radiation");
  CHECK_FAILS(newton.solve(mesh, base.radiation("right", 98.0, 300.0)),
              "emissivity must lie between 0 and 1");
  CHECK_FAILS(newton.solve(mesh, base.radiation("right", 0.9, -10.0)), "kelvin");
}

TEST_CASE("a conductivity that turns negative is named") {
  const Problem falling{.diffusion = KOKKOS_LAMBDA(Point<2>, double u){return 100 - (u / 10);
}
}
;
CHECK_FAILS(Newton<>{}.solve(heated_slab(),
                             falling.dirichlet("left", 300.0).dirichlet("right", 2000.0)),
            "for u = ");
CHECK_FAILS(Newton<>{}.solve(heated_slab(), falling.neumann("left", 1.0)), "every connected piece");
const auto overloaded = falling.dirichlet("left", 300.0).neumann("right", 1e6);
CHECK_WARNS(Newton<>{.max_iterations = 20}.solve(heated_slab(), overloaded),
            "diffusion must be positive");
}

TEST_CASE("an insulated body keeps the heat of its capacities, over any step") {
  const Problem layers{.diffusion = 40.0,
                       .capacity = KOKKOS_LAMBDA(Point<2> x){return x[0] < 0.05 ? 1e6 : 3e6;
}
}
;
const auto ramp = KOKKOS_LAMBDA(Point<2> x) { return 300 + (1e3 * x[0]); };
for (const bool lumped : {false, true}) {
  auto stepper =
      ThetaScheme<>{.step = 1e9, .theta = 1, .lumped = lumped}.start(heated_slab(), layers, ramp);
  take_steps(stepper, 3);
  CHECK(face_temperature(stepper.solution()) == near(362.5, 1e-9));
}
CHECK_FAILS(ThetaScheme<>{.step = 1}.start(heated_slab(), Problem{.capacity = -1.0}, 0.0),
            "capacity must be positive");
CHECK_FAILS((ThetaScheme<P2>{.step = 1, .lumped = true}.start(heated_slab(), Problem{}, 0.0)),
            "cannot be lumped");
}

TEST_CASE("a capacity c(u) stores the heat put in, also where a step jumps over a latent heat") {
  const Problem melting{
      .diffusion = 2.0,
      .source = 1e5,
      .capacity = KOKKOS_LAMBDA(Point<2>, double u){return u > 272 && u < 272.25 ? 3.2e8 : 2e6;
}
}
;
for (const bool lumped : {false, true}) {
  auto stepper = ThetaScheme<>{.step = 400, .newton = {.tolerance = 1e-12}, .lumped = lumped}.start(
      heated_slab(4), melting, 268.0);
  take_steps(stepper, 3);
  CHECK(face_temperature(stepper.solution()) == near(272.25 + ((1.2e8 - 8e6 - 8e7) / 2e6), 1e-8));
}
}

TEST_CASE("a freezing front gives off its latent heat through the cold wall") {
  const auto mesh = box(world(), Box<1>{.cells = {200}, .upper = {thickness}}, {.subdomains = 3});
  const auto water =
      Problem{.diffusion = 2.0,
              .capacity = KOKKOS_LAMBDA(Point<1>, double u){return u > 272 && u < 274 ? 1.7e8 : 2e6;
}
}
.dirichlet("left", 253.0);
auto stepper =
    ThetaScheme<>{.step = 200, .theta = 1, .newton = {.tolerance = 1e-12}, .lumped = true}.start(
        mesh, water, 278.0);
const auto heat = [&] {
  Function<1> stored = stepper.solution();
  auto values = stored.values.to_host();
  for (double& u : values) u = (2e6 * u) + (1.68e8 * std::clamp(u - 272, 0.0, 2.0));
  stored.values = Vector<Accumulated>(stored.space.layout(), values);
  return integral(stored);
};
const double before = heat();
double entered = 0;
for (int k = 0; k < 3; ++k) {
  take_steps(stepper, 1);
  entered += 200 * stepper.inflow("left");
}
CHECK(entered == near(heat() - before, 1e-7));
}

TEST_CASE("a stepper's inflow counts the heat that a driven wall stores") {
  // u = 300 + 2 t + 1e5 x² solves c u_t = k u_xx, and Crank-Nicolson with P2 has it exactly.
  const auto exact = [](double t) {
    return KOKKOS_LAMBDA(Point<2> x) { return 300 + (2 * t) + (1e5 * x[0] * x[0]); };
  };
  const auto driven = [&](double t) {
    return Problem{.diffusion = 40.0, .capacity = 4e6}.dirichlet("right", exact(t));
  };
  auto stepper = ThetaScheme<P2>{.step = 5, .linear = AutoSolver<>{.tolerance = 1e-12}}.start(
      heated_slab(4), driven, exact(0));
  take_steps(stepper, 3);
  CHECK(stepper.inflow("right") == near(40 * 2e5 * thickness * 0.02, 1e-9));
}

TEST_CASE("with c(u) = k(u), Crank-Nicolson keeps its order and Newton its speed") {
  // Kirchhoff's transform w = u + u² / 2 solves w_t = w_xx.
  const auto exact = [](double t) {
    return KOKKOS_LAMBDA(Point<2> x) {
      return std::sqrt(3 + (2 * std::exp(-900 * t) * std::sin(30 * x[0]))) - 1;
    };
  };
  const Coefficient law = KOKKOS_LAMBDA(Point<2>, double u) { return 1 + u; };
  const auto problem = [&](double t) {
    return Problem{.diffusion = law, .capacity = law}.dirichlet({"left", "right"}, exact(t));
  };
  const auto error = [&](int steps) {
    auto stepper = ThetaScheme<P2>{.step = 1e-3 / steps,
                                   .newton = {.tolerance = 1e-11},
                                   .damped_steps = 0,
                                   .start_time = 1e-4}
                       .start(heated_slab(32), problem, exact(1e-4));
    for (int k = 0; k < steps; ++k) check_quadratic(stepper.advance(), 5);
    CHECK(stepper.time() == near(1.1e-3));
    return l2_error(stepper.solution(), exact(1.1e-3));
  };
  CHECK(error(3) / error(6) == near(4, 0.05));
}

TEST_CASE("a lumped mass keeps the bounds, and a wave restarts from its velocity") {
  const auto mesh = heated_slab();
  const auto wall = Problem{.diffusion = 35.0, .capacity = 3e6}.dirichlet("left", 400.0);
  const auto coldest = [&](bool lumped) {
    auto stepper =
        ThetaScheme<>{.step = 0.01, .theta = 1, .lumped = lumped}.start(mesh, wall, 300.0);
    take_steps(stepper, 2);
    return value_range(stepper.solution()).min;
  };
  CHECK(coldest(false) < 299.99);
  CHECK(coldest(true) > 300 - 1e-7);

  const auto shaken = [](double t) {
    return Problem{.diffusion = 2e11, .capacity = 8e3}.dirichlet("left", std::sin(1e5 * t));
  };
  Newmark<> newmark{.step = 1e-6, .linear = AutoSolver<>{.tolerance = 1e-13}};
  auto whole = newmark.start(mesh, shaken, 0.0);
  take_steps(whole, 5);
  newmark.start_time = whole.time();
  auto rest = newmark.start(mesh, shaken, whole.solution(), whole.velocity());
  take_steps(whole, 5);
  take_steps(rest, 5);
  CHECK(l2_error(rest.solution(), whole.solution()) < 1e-10 * l2_norm(whole.solution()));
}

TEST_CASE("a body of revolution has the solutions and the integrals of three dimensions") {
  using std::numbers::pi;
  const auto rod = refine(axisymmetric(heated_slab(3)));
  CHECK(rod.measure() == near(pi * 0.01 * 0.02));
  const auto exact = KOKKOS_LAMBDA(Point<2> x) { return 350 + (1e6 * (0.01 - x[0] * x[0]) / 80); };
  const auto cooled = Problem{.diffusion = 20.0, .source = 1e6}.robin("right", 1e3, 3e5);
  const auto u = Newton<P2>{.tolerance = 1e-13}.solve(rod, cooled);
  CHECK(l2_error(u, exact) < 1e-10);
  CHECK(integral(u) / rod.measure() == near(350 + 62.5, 1e-10));

  // SUPG stays consistent: the same solution, with a flow along the axis and across it.
  auto carried = cooled;
  carried.convection = Point<2>{3e3, 9e3};
  carried.source = KOKKOS_LAMBDA(Point<2> x) { return 1e6 - (3e3 * 1e6 * x[0] / 40); };
  carried.stabilization = Stabilization::supg;
  CHECK(l2_error(Newton<P2>{.tolerance = 1e-13}.solve(rod, carried.dirichlet("left", exact)),
                 exact) < 1e-9);

  auto stepper = ThetaScheme<CrouzeixRaviart>{.step = 50}.start(
      rod, Problem{.capacity = 4e6}.neumann("right", 1e4), 300.0);
  take_steps(stepper, 2);
  CHECK(integral(stepper.solution()) / rod.measure() == near(300 + (1e4 * 100 * 20 / 4e6), 1e-10));

  CHECK_FAILS(axisymmetric(box(world(), Box<2>{.cells = {2, 2}, .lower = {-1, 0}})),
              "cannot be negative");
  CHECK_FAILS(axisymmetric(box(world(), Box<1>{.cells = {2}})), "2D");
}
