#include <seam/fem/crouzeix_raviart.hpp>
#include <seam/fem/p2.hpp>
#include <seam/solver/time_stepping.hpp>

#include "support/automatic.hpp"

using namespace seam;

namespace {

Mesh<2> centred_square(Index n) {
  return box<2>(world(), {.cells = {n, n}, .lower = {-1, -1}}, {.subdomains = 5});
}

/// Counts how often a solver is set up.
struct CountedJacobi {
  int* builds;

  [[nodiscard]] auto build(const Matrix<>& a) const {
    ++*builds;
    return Jacobi{}.build(a);
  }
};

}  // namespace

TEST_CASE("Newton's method finds Scherk's minimal surface, at second order and in few steps") {
  const auto scherk = KOKKOS_LAMBDA(Point<2> x) {
    return std::log(std::cos(1.3 * x[1]) / std::cos(1.3 * x[0])) / 1.3;
  };
  const auto problem =
      Problem{.diffusivity = [](double s) { return 1 / std::sqrt(1 + s); }}.dirichlet("*", scherk);
  const auto fine = Newton<>{}.solve(centred_square(32), problem);
  CHECK(fine.report.iterations <= 9);
  CHECK(l2_error(Newton<>{}.solve(centred_square(16), problem), scherk) >
        3.5 * l2_error(fine, scherk));
}

TEST_CASE("Newton's method damps a step that overflows, and needs no Dirichlet boundary") {
  const auto steep = Newton<>{}.solve(
      centred_square(8), {.source = 1e6, .nonlinear = [](double u) { return std::exp(u); }});
  CHECK(steep.report.converged());
  CHECK(integral(steep) == near(4 * std::log(1e6), 1e-7));
  CHECK(integral(Newton<>{}.solve(centred_square(8), {.source = 8.0, .nonlinear = [](double u) {
                                                        return u * u * u;
                                                      }})) == near(8, 1e-7));
}

TEST_CASE("every element meets an obstacle where the closed form does") {
  // u'' = 2 outside the contact zone |x| < 0.5.
  const auto exact = KOKKOS_LAMBDA(Point<2> x) {
    return std::pow(detail::Max{}(detail::magnitude(x[0]) - 0.5, 0.0), 2);
  };
  const auto problem = Problem{.source = -2.0, .obstacle = 0.0}.dirichlet({"left", "right"}, exact);
  const auto mesh = centred_square(24);
  for (const auto& u : {Newton<P1>{}.solve(mesh, problem), Newton<P2>{}.solve(mesh, problem),
                        Newton<CrouzeixRaviart>{}.solve(mesh, problem)}) {
    CHECK(u.report.converged());
    CHECK(value_range(u).min == 0);
    CHECK(l2_error(u, exact) < 3e-3);
  }
}

TEST_CASE("bad nonlinear problems are named") {
  const auto mesh = centred_square(6);
  const auto held = [](const Problem& problem) { return problem.dirichlet("*", 0.0); };
  CHECK_FAILS(Newton<>{}.solve(
                  mesh, held({.source = 1.0, .nonlinear = [](double u) { return -std::exp(u); }})),
              "not monotone");
  CHECK_FAILS(Newton<>{}.solve(mesh, held({.nonlinear = [](double u) { return std::log(u); }})),
              "not finite");
  CHECK_FAILS(Newton<>{}.solve(mesh, held({.obstacle = 0.1})), "above the boundary value");
  CHECK_FAILS(Discretization(mesh, held({.obstacle = -1.0}), P1{}), "use Newton");
  CHECK(!Newton<>{}
             .solve(mesh, {.source = 2.0, .nonlinear = [](double u) { return std::tanh(u); }})
             .report.converged());
}

TEST_CASE("time steps are of second order with moving loads and boundary values") {
  // u = (1 + x) sin t has no error in space.
  const auto field = [](double factor) {
    return KOKKOS_LAMBDA(Point<2> x) { return factor * (1 + x[0]); };
  };
  const auto wave = [&](double t) {
    return Problem{.source = field(-std::sin(t))}.dirichlet("*", field(std::sin(t)));
  };
  const auto heat = [&](double t) {
    const auto source = KOKKOS_LAMBDA(Point<2> x) {
      return ((1 + x[0]) * std::cos(t)) + std::pow((1 + x[0]) * std::sin(t), 3);
    };
    return Problem{
        .diffusion = 1 + t, .source = source, .nonlinear = [](double u) { return u * u * u; }}
        .dirichlet("*", field(std::sin(t)));
  };
  const auto mesh = centred_square(6);
  const auto error = [&](TimeStepper<2> stepper) {
    while (stepper.time() < 1) REQUIRE(stepper.advance().converged());
    return l2_error(stepper.solution(), field(std::sin(1.0)));
  };
  const auto wave_error = [&](double step) {
    return error(Newmark<>{.step = step}.start(mesh, wave, 0.0, field(1)));
  };
  const auto heat_error = [&](double step, double theta) {
    return error(ThetaScheme<>{.step = step, .theta = theta}.start(mesh, heat, 0.0));
  };
  CHECK(wave_error(0x1p-4) / wave_error(0x1p-5) == near(4, 0.05));
  CHECK(heat_error(0x1p-4, 0.5) / heat_error(0x1p-5, 0.5) == near(4, 0.05));
  CHECK(heat_error(0x1p-4, 1) / heat_error(0x1p-5, 1) == near(2, 0.05));
  CHECK_FAILS(Newmark<>{.step = -1}.start(mesh, wave, 0.0), "step size must be positive");
}

TEST_CASE("Newmark conserves the energy over a thousand steps, with one set-up") {
  int builds = 0;
  const Newmark<> newmark{
      .step = 0.05,
      .linear = AutoSolver<>{.preconditioner = CountedJacobi{&builds}, .tolerance = 1e-13}};
  auto stepper =
      newmark.start(centred_square(6), Problem{}.dirichlet("left", 0.0), Wave<2>{1}, 1.0);
  const double energy = stepper.energy();
  for (int k = 0; k < 1000; ++k) stepper.advance();
  CHECK(stepper.time() == near(50));
  CHECK(stepper.energy() == near(energy, 1e-10));
  CHECK(builds == 1);
}

TEST_CASE("Newmark amplifies a single mode as the closed form does, for any beta and gamma") {
  // The nodal values of cos(πx) are a mode of P1, with ω² h² = 6 (1 − cos πh) / (2 + cos πh).
  constexpr double h = 0.125;
  constexpr double step = 0.3;
  constexpr double velocity = 2;
  constexpr int steps = 7;
  const double square = std::pow(step / h, 2) * 6 * (1 - std::cos(pi * h)) / (2 + std::cos(pi * h));
  const auto rod = box<1>(world(), {.cells = {8}}, {.subdomains = 3});
  for (const auto& [beta, gamma] : {std::pair(0.25, 0.5), {0.5, 0.5}, {0.3025, 0.6}, {0.7, 0.9}}) {
    // With Ω = ωΔt, the amplitude is ρⁿ (cos nφ + c sin nφ), where c fits the first step.
    const double damped = square / (1 + (beta * square));
    const double rho = std::sqrt(1 - ((gamma - 0.5) * damped));
    const double phi = std::acos((1 - ((gamma + 0.5) * damped / 2)) / rho);
    const double first = (1 + (step * velocity) - ((0.5 - beta) * square)) / (1 + (beta * square));
    const double c = ((first / rho) - std::cos(phi)) / std::sin(phi);
    const double last =
        std::pow(rho, steps) * (std::cos(steps * phi) + (c * std::sin(steps * phi)));

    auto wave = Newmark<>{step, beta, gamma, AutoSolver<>{.tolerance = 1e-13}}.start(
        rod, Problem{}, Wave<1>{1}, Wave<1>{velocity});
    for (int k = 0; k < steps; ++k) REQUIRE(wave.advance().converged());
    auto error = interpolate(wave.solution().space, Wave<1>{last}).values;
    axpy(-1, wave.solution().values, error);
    CHECK(norm(error) < 1e-10);
  }
  CHECK_FAILS((Newmark<>{step, 0.2, 0.5}.start(rod, Problem{}, 0.0)), "stable only");
  CHECK_FAILS((Newmark<>{step, 0.25, 0.4}.start(rod, Problem{}, 0.0)), "stable only");
}

TEST_CASE("Newton's method does not depend on units, or on where its start strays") {
  const auto mesh = centred_square(8);
  const auto scaled = [&](double unit) {
    return integral(Newton<>{}.solve(
               mesh, Problem{.source = 10 * unit,
                             .nonlinear = [=](double u) { return unit * std::exp(u / unit); }}
                         .dirichlet("*", 0.0))) /
           unit;
  };
  CHECK(scaled(1e-12) == near(scaled(1), 1e-7));
  const auto soft = [&](double unit) {
    return integral(Newton<>{.tolerance = 1e-11}.solve(
        mesh, Problem{.source = 10 * unit, .diffusivity = [=](double s) { return unit * (1 + s); }}
                  .dirichlet("*", 300.0)));
  };
  CHECK(soft(1e-6) == near(soft(1), 1e-8));
  CHECK(Newton<P2>{}
            .solve(mesh, Problem{.nonlinear = [](double u) { return u * u; }}.dirichlet("*", 1.0))
            .report.converged());
  CHECK(integral(Newton<P2>{}.solve(mesh, Problem{.nonlinear = [](double u) {
                                            return std::log(u);
                                          }}.dirichlet("*", 1.0))) == near(4, 1e-7));
}

TEST_CASE("heat may decay to nothing, and SUPG follows a flow that changes") {
  for (const Problem& problem :
       {Problem{}, Problem{.nonlinear = [](double u) { return std::exp(u) - 1; }}}) {
    auto heat = ThetaScheme<>{.step = 1, .theta = 1}.start(centred_square(4),
                                                           problem.dirichlet("*", 0.0), 1.0);
    while (heat.time() < 500) REQUIRE(heat.advance().converged());
    CHECK(l2_norm(heat.solution()) < 1e-13);
  }
  const auto gathering = [](double t) {
    return Problem{
        .diffusion = 1e-9, .convection = Point<1>{2 * t}, .stabilization = Stabilization::supg};
  };
  const auto ring =
      box<1>(world(), {.cells = {64}, .upper = {2}, .periodic = {true}}, {.subdomains = 3});
  auto drift = ThetaScheme<>{.step = 0x1p-7}.start(ring, gathering, Wave<1>{1});
  while (drift.time() < 1) REQUIRE(drift.advance().converged());
  CHECK(l2_error(drift.solution(), Wave<1>{-1}) < 3e-3);
}
