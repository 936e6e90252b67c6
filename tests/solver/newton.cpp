#include <seam/fem/crouzeix_raviart.hpp>
#include <seam/fem/p2.hpp>
#include <seam/io/gmsh.hpp>
#include <seam/mesh/bisect.hpp>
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

/// Counts the linear solves, each of which starts at its iteration 0.
AutoSolver<> counting_solves(int& solves) {
  return {.monitor = [&solves](int iteration, double) { solves += iteration == 0 ? 1 : 0; }};
}

/// Checks that u is nowhere below its bound, that no bound pulls, and that there is no force where
/// u is above its bound. Forces count as zero beside the largest term of the residual. Returns the
/// number of steps.
template <class E = P1, int D>
int steps_to_exact_contact(const Mesh<D>& mesh, const Problem& problem) {
  const auto u = Newton<E>{.tolerance = 1e-10}.solve(mesh, problem);
  CHECK(u.report.converged());
  CHECK(u.report.history.size() == u.report.iterations + 1);
  const detail::WeakForm<D> form(u.space, detail::cell_kernel<E, D>);
  const auto constraints = form.constraints(problem);
  const auto equations = form.equations(problem, &u.values);
  const auto pull = accumulate(residual(equations.matrix, u.values, equations.load)).to_host();
  const auto values = u.values.to_host();
  const double zero = 1e-8 * norm(detail::tangent_load(equations, constraints));
  Index faults = 0;
  for (Index i = 0; i < detail::length(values); ++i) {
    if (constraints.is_fixed(i)) continue;
    const double gap = values[i] - constraints.bound(i);
    faults += gap < 0 || pull[i] > zero || (gap > 0 && pull[i] < -zero) ? 1 : 0;
  }
  CHECK(sum_over_ranks(world(), faults) == 0);
  return u.report.iterations;
}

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

TEST_CASE("the steps to a contact zone do not grow with the mesh, in any units") {
  // With ε u'' = ε 8 H / L², u = level + H max(|2x / L| − 1, 0)² on (−L, L).
  for (const auto& [length, height, epsilon] : {std::tuple(1.0, 1.0, 1.0), {1e-6, 1e-3, 1e9}}) {
    const double level = 3 * height;
    const auto problem = Problem{.diffusion = epsilon,
                                 .source = -8 * epsilon * height / (length * length),
                                 .obstacle = level}
                             .dirichlet("*", level + height);
    for (const Index n : {200, 8000}) {
      const auto rod =
          box<1>(world(), {.cells = {n}, .lower = {-length}, .upper = {length}}, {.subdomains = 3});
      CHECK(steps_to_exact_contact(rod, problem) <= 22);
      CHECK(integral(Newton<>{}.solve(rod, problem)) ==
            near(length * ((2 * level) + (height / 3)), 1e-4));
    }
  }
}

TEST_CASE("contact is found in few steps for any element, mesh and term") {
  const auto mesh = centred_square(48);
  const auto sagging = Problem{.source = -2.0, .obstacle = 1.0}.dirichlet("*", 1.1);
  CHECK(steps_to_exact_contact<P2>(centred_square(24), sagging) <= 16);
  CHECK(steps_to_exact_contact<CrouzeixRaviart>(centred_square(24), sagging) <= 16);

  auto ring = read_gmsh<2>(world(), SEAM_SOURCE_DIR "/tests/io/meshes/ring-2.2-text.msh",
                           {.subdomains = 6, .refine = 2});
  std::vector<int> times(ring.data().cell_count());
  for (Index c = 0; c < detail::length(times); ++c)
    times[c] = detail::corners(ring.data(), c)[0][0] > 0.5 ? 3 : 0;
  CHECK(steps_to_exact_contact(bisect(ring, times),
                               Problem{.source = -20.0, .obstacle = 1.0}.dirichlet("*", 1.1)) <=
        16);

  Problem problem = sagging;
  problem.convection = Point<2>{8, 3};
  problem.nonlinear = [](double u) { return u * u * u; };
  CHECK(steps_to_exact_contact(mesh, problem) <= 16);

  // The start rests on the obstacle everywhere, and the solution nowhere.
  CHECK(steps_to_exact_contact(mesh,
                               Problem{.source = -0.3, .obstacle = 1.0}.dirichlet("*", 1.1)) <= 16);

  // On the left, u = 1 with no force.
  const auto half = KOKKOS_LAMBDA(Point<2> x) { return 1 + (x[0] > 0 ? std::pow(x[0], 4) : 0); };
  const auto load = KOKKOS_LAMBDA(Point<2> x) { return x[0] > 0 ? -12 * x[0] * x[0] : 0; };
  CHECK(steps_to_exact_contact(
            mesh, Problem{.source = load, .obstacle = 1.0}.dirichlet("*", half)) <= 22);
}

TEST_CASE("every linear solve counts as a step, and an idle bound adds none") {
  const auto mesh = centred_square(32);
  const auto dome = KOKKOS_LAMBDA(Point<2> x) { return 0.6 - (x[0] * x[0]) - (x[1] * x[1]); };
  const auto film =
      Problem{.diffusivity = [](double s) { return 1 / std::sqrt(1 + s); }, .obstacle = dome}
          .dirichlet("*", 0.0);
  int solves = 0;
  int shown = 0;
  const auto report = Newton<>{.linear = counting_solves(solves),
                               .monitor = [&](int step, double) { CHECK(step == shown++); }}
                          .solve(mesh, film)
                          .report;
  CHECK(report.converged());
  CHECK(report.iterations == solves);
  CHECK(report.iterations <= 25);
  CHECK(shown == solves + 1);
  CHECK(steps_to_exact_contact(mesh,
                               Problem{.source = 1.0, .obstacle = -1.0}.dirichlet("*", 2.0)) <= 3);
}

TEST_CASE("a time step finds its contact zone quickly from near, and from far") {
  // The steady state of u_t = u'' − 8 rests on the obstacle for |x| < 0.5.
  const auto rod = box<1>(world(), {.cells = {2000}, .lower = {-1}}, {.subdomains = 3});
  auto heat = ThetaScheme<>{.step = 10, .theta = 1}.start(
      rod, Problem{.source = -8.0, .obstacle = 3.0}.dirichlet("*", 4.0), 3.0);
  for (const int most : {30, 8, 4, 4}) {
    const SolveReport report = heat.advance();
    CHECK(report.converged());
    CHECK(report.iterations <= most);
  }
  CHECK(value_range(heat.solution()).min == 3);
  CHECK(integral(heat.solution()) == near(6 + (1.0 / 3), 1e-6));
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

TEST_CASE("Newton's method releases an unknown whose neighbours are all held") {
  // Two steps lay the whole string on the floor. It should leave it 0.01 from each end.
  const auto string = box<1>(world(), {.cells = {2000}}, {.subdomains = 3});
  const auto u =
      Newton<>{}.solve(string, Problem{.source = -1000.0, .obstacle = -0.05}.dirichlet("*", 0.0));
  CHECK(u.report.converged());
  CHECK(u.report.iterations <= 30);
  CHECK(integral(u) == near(-0.05 * (1 - (2 * 0.01 / 3)), 1e-6));
}
