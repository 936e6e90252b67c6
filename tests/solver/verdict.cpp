#include <seam/fem/point_values.hpp>
#include <seam/solver/pfem/stokes.hpp>
#include <seam/solver/time_stepping.hpp>

#include "support/automatic.hpp"

using namespace seam;

namespace {

Mesh<2> cut_square(Index n) { return box<2>(world(), {.cells = {n, n}}, {.subdomains = 5}); }

/// Problems with a few very large rows, whose solution is 300 everywhere.
std::vector<Problem> level_problems(double large) {
  const auto strip = KOKKOS_LAMBDA(Point<2> x) { return x[0] < 0.25 ? large : 0; };
  const auto strip_and_island = KOKKOS_LAMBDA(Point<2> x) {
    const bool in_island = x[0] > 0.5 && x[0] < 0.75 && x[1] > 0.25 && x[1] < 0.75;
    return x[0] < 0.25 || in_island ? std::min(large, 1e8) : 1;
  };
  const auto thin_layer = KOKKOS_LAMBDA(Point<2> x) {
    return x[0] > 0.5 && x[0] < 0.625 ? 1 / std::min(large, 1e8) : 1;
  };
  return {Problem{}.robin("left", large, 300 * large),
          Problem{.diffusion = KOKKOS_LAMBDA(Point<2> x){return 1e-4 * (1 + strip(x));
}
}  // namespace
.dirichlet("left", 300.0), Problem{.reaction = strip,
                                   .source = KOKKOS_LAMBDA(Point<2> x){return 300 * strip(x);
}
}
, Problem{.diffusion = strip_and_island}.dirichlet("left", 300.0),
    Problem{.diffusion = thin_layer}.dirichlet("left", 300.0)
}
;
}

double distance_from(double level, const Function<2>& u) {
  const auto [least, greatest] = value_range(u);
  return std::max(std::abs(least - level), std::abs(greatest - level));
}

}  // namespace

TEST_CASE("large rows hide nothing from Newton's method, from time steps or from PFEM") {
  const auto mesh = cut_square(8);
  const Warnings quiet({.print = false});
  for (const double large : {1e8, 1e12}) {
    for (int k = 0; Problem problem : level_problems(large)) {
      INFO("problem ", k, ", with ", large);
      ++k;
      auto heat = ThetaScheme<>{.step = 1e20}.start(mesh, problem, 0.0);
      CHECK(heat.advance().converged());
      CHECK(distance_from(300, heat.solution()) < 1e-3);

      const auto by_pfem = PFEM<>{.max_iterations = 1000}.solve(mesh, problem);
      CHECK((!by_pfem.report.converged() || distance_from(300, by_pfem) < 1e-3));
      // At 1e12, rounding leaves these elements a floor above any that PFEM accepts.
      if (k == 1 && large < 1e10) CHECK(by_pfem.report.converged());

      problem.nonlinear = [](double u) { return 1e-14 * std::pow(u - 300, 3); };
      const auto by_newton = Newton<>{}.solve(mesh, problem);
      CHECK(by_newton.report.converged());
      CHECK(distance_from(300, by_newton) < 1e-3);
    }
  }
}

TEST_CASE("a wall that is suddenly held does not ring, at the start or later") {
  const auto bar = box<2>(world(), {.cells = {100, 2}}, {.subdomains = 5});
  const auto last = [&](const ThetaScheme<>& scheme, const TimeDependentProblem& problem) {
    auto heat = scheme.start(bar, problem, 0.0);
    while (heat.time() < 15) REQUIRE(heat.advance().converged());
    return distance_from(100, heat.solution());
  };
  const auto held = Problem{}.dirichlet("left", 100.0);
  CHECK(last({.step = 0.5}, held) < 1e-3);
  CHECK(last({.step = 0.5, .theta = 0.51}, held) < 1e-3);
  CHECK(last({.step = 0.5, .damped_steps = 0}, held) > 10);
  CHECK(last({.step = 0.5}, [](double t) {
          return Problem{}.dirichlet("left", t < 5.2 ? std::sin(t) : 100.0);
        }) < 1e-3);
  CHECK(last({.step = 0.5}, [](double t) {
          return Problem{}.robin("left", t < 5.2 ? 0 : 1e4, t < 5.2 ? 0 : 1e6);
        }) < 1e-3);
  CHECK(last({.step = 0.5}, [](double t) {
          return Problem{}.dirichlet("left", t > 5.2 && t < 6.2 ? 0.0 : 100.0);
        }) < 1e-3);
  CHECK_FAILS(last({.step = 0.5, .damped_steps = -1}, held), "damped_steps");
}

TEST_CASE("damped steps multiply a mode by their closed form, and keep the second order") {
  // The cosine is an eigenvector of the P1 matrices in 1D.
  constexpr int cells = 16;
  const auto line = box<1>(world(), {.cells = {cells}}, {.subdomains = 3});
  const double c = std::cos(pi / cells);
  const double rate = 6 * cells * cells * (1 - c) / (2 + c);
  const auto amplitude = [&](int steps, double theta) {
    auto heat =
        ThetaScheme<>{
            .step = 0.25 / steps, .theta = theta, .linear = AutoSolver<>{.tolerance = 1e-12}}
            .start(line, Problem{}, Wave<1>{1});
    for (int k = 0; k < steps; ++k) REQUIRE(heat.advance().converged());
    return value_range(heat.solution()).max;
  };
  for (const double theta : {0.5, 0.7}) {
    const double euler = 1 / (1 + (theta * rate * 0.25 / 5));
    const double share = (1 - theta) / theta;
    const double damped = ((1 - share) * euler) + (share * euler * euler);
    const double bare = euler * (1 - ((1 - theta) * rate * 0.25 / 5));
    CHECK(amplitude(5, theta) == near(std::pow(damped, 2) * std::pow(bare, 3), 1e-10));
  }
  const double exact = std::exp(-0.25 * rate);
  CHECK((amplitude(32, 0.5) - exact) / (amplitude(64, 0.5) - exact) == near(4, 0.02));
}

TEST_CASE("an insulated body keeps its heat, and gains what its sources give, over any step") {
  const auto mesh = box<2>(world(), {.cells = {20, 20}, .upper = {2e-2, 1e-2}}, {.subdomains = 5});
  const auto rough = KOKKOS_LAMBDA(Point<2> x) { return x[0] < 0.0052 ? 400.0 : 280.0; };
  const auto layered = KOKKOS_LAMBDA(Point<2> x) { return x[1] < 0.005 ? 1e-4 : 3e-7; };
  for (const double step : {1e-1, 1e5, 1e9, 1e13, 1e25}) {
    const auto heated = [=](double t) {
      return Problem{.diffusion = layered, .source = 2 * t / (step * step)};
    };
    const Problem softening{.diffusion = layered,
                            .diffusivity = [](double s) { return 1 + (1 / std::sqrt(1 + s)); }};
    const auto check = [&](const TimeDependentProblem& problem, double theta, double gain) {
      INFO("step ", step, ", theta ", theta, ", gain ", gain);
      auto heat = ThetaScheme<>{.step = step, .theta = theta}.start(mesh, problem, rough);
      const double mean = (integral(heat.solution()) / mesh.measure()) + gain;
      for (int k = 0; k < 4; ++k) REQUIRE(heat.advance().converged());
      CHECK(integral(heat.solution()) / mesh.measure() == near(mean, 1e-12));
      if (step > 1e4) CHECK(distance_from(mean, heat.solution()) < 1e-5);
    };
    const auto warnings = warnings_of([&] {
      check(Problem{.diffusion = layered}, 0.5, 0);
      check(softening, 0.5, 0);
      check(heated, 1, 2 + 4 + 6 + 8);
      check(heated, 0.5, 4 * 4);
    });
    CHECK_MESSAGE(warnings.empty(), warnings);
  }
}

TEST_CASE("the level of a loosely held body is right although its loads cancel") {
  const auto mesh = cut_square(16);
  const auto copper = [](double factor) {
    return KOKKOS_LAMBDA(Point<2> x) { return x[1] < 0.25 ? factor * 1e6 : 0; };
  };
  // The bar's potential is 10.5 - x, since no net current leaves it for the soil.
  const auto bar = Problem{.diffusion = KOKKOS_LAMBDA(Point<2> x){return x[1] < 0.25 ? 1e6 : 1e-2;
}
}
.neumann("left", copper(1)).neumann("right", copper(-1)).dirichlet("top", 10.0);
const AutoSolver<> slow{.preconditioner = Jacobi{}};
Problem nonlinear = bar;
nonlinear.nonlinear = [](double /*u*/) { return 0.0; };
for (const auto& u : {solve_automatically(mesh, bar, P1{}, slow),
                      solve_automatically(mesh, bar, P1{}, AutoSolver<>{}),
                      Newton<>{.linear = slow}.solve(mesh, nonlinear)}) {
  CHECK(u.report.converged());
  CHECK(distance_from(10, u) == near(0.5, 2e-4));
}

// Over one backward Euler step, (1 + Δt α) ∫u₁ = ∫u₀ in a body that conducts this well.
auto cooling = ThetaScheme<>{.step = 1e3, .theta = 1, .linear = slow}.start(
    mesh, Problem{.diffusion = 1e6}.robin("left", 1e-3, 0.0),
    KOKKOS_LAMBDA(Point<2> x) { return x[0]; });
CHECK(cooling.advance().converged());
CHECK(distance_from(0.25, cooling.solution()) < 1e-4);
}

TEST_CASE("a stiff body at rest does not drift with the rounding of its level") {
  const auto mesh = cut_square(8);
  const Problem halves{
      .diffusion = KOKKOS_LAMBDA(Point<2> x){return x[0] < 0.5 ? 1e8 * (1 + (x[1] / 3)) : 1e-3;
}
}
;
auto heat = ThetaScheme<>{.step = 5}.start(mesh, halves, 300.0);
auto wave = Newmark<>{.step = 1e4}.start(mesh, Problem{.diffusion = 0.7}, 300.0);
for (int k = 0; k < 5; ++k) CHECK((heat.advance().converged() && wave.advance().converged()));
CHECK(distance_from(300, heat.solution()) < 1e-9);
CHECK(distance_from(300, wave.solution()) < 1e-9);
}

TEST_CASE("a collective call from inside a callback fails with a sentence, on every rank") {
  const auto mesh = cut_square(4);
  const auto u = solve_automatically(mesh, Problem{}.dirichlet("*", 2.0));
  const auto sampled = Coefficient::on_host(
      1, [&](auto x, std::span<double> value) { value[0] = evaluate(u, Point<2>{x[0], x[1]}); });
  const auto by_value = [&] {
    return integral(solve_automatically(mesh, Problem{.reaction = 1.0, .source = sampled}));
  };
  if (world().size() == 1) {
    CHECK(by_value() == near(2, 1e-9));
    return;
  }
  CHECK_FAILS(by_value(), "collective call");
  CHECK_FAILS(solve_automatically(mesh, Problem{}.dirichlet("left", sampled)), "collective call");
  CHECK_FAILS(l2_error(u, sampled), "collective call");
  CHECK_FAILS(interpolate(u.space, sampled), "collective call");
  CHECK_FAILS(Newton<>{}.solve(mesh, {.nonlinear = [&](double v) { return v * integral(u); }}),
              "collective call");
  CHECK(integral(u) == near(2, 1e-9));
}
