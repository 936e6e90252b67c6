#include <numbers>
#include <seam/fem/elasticity.hpp>
#include <seam/fem/p2.hpp>
#include <seam/io/modes_vtu.hpp>
#include <seam/io/read_vtu.hpp>
#include <seam/linear/factor/direct.hpp>
#include <seam/linear/factor/incomplete.hpp>
#include <seam/linear/multigrid/gmg.hpp>
#include <seam/linear/schwarz/schwarz.hpp>
#include <seam/linear/smoother/jacobi.hpp>
#include <seam/mesh/arrays.hpp>
#include <seam/mesh/axisymmetric.hpp>
#include <seam/mesh/box.hpp>
#include <seam/mesh/refine.hpp>
#include <seam/solver/modes.hpp>

#include "support/grid.hpp"
#include "support/scratch_file.hpp"

using namespace seam;

namespace {

constexpr double pi_squared = std::numbers::pi * std::numbers::pi;

Mesh<2> drumhead(Index n, double side = 1, const Communicator& comm = world()) {
  return box<2>(comm, {.cells = {n, n}, .upper = {side, side}}, {.subdomains = 5});
}

/// Whether the eigenvalues are `unit` times these, to a fraction of each, or of the unit for a
/// zero.
void check_spectrum(const std::vector<double>& found, double unit,
                    const std::vector<double>& wanted, double tolerance) {
  REQUIRE(found.size() == wanted.size());
  for (std::size_t k = 0; k < found.size(); ++k) {
    const double allowed = wanted[k] == 0 ? 1e-8 : tolerance * std::abs(wanted[k]);
    CHECK_MESSAGE(std::abs((found[k] / unit) - wanted[k]) < allowed, k, ": ", found[k] / unit);
  }
}

/// Checks X'MX = I and K X = M X Λ.
void check_eigenpairs(const Matrix<>& k, const Matrix<>& m, const Eigenpairs& pairs) {
  CHECK(pairs.report.converged());
  CHECK(std::ranges::is_sorted(pairs.eigenvalues));
  for (std::size_t j = 0; j < pairs.vectors.size(); ++j) {
    const auto mx = m * pairs.vectors[j];
    double worst = 0;
    for (std::size_t i = 0; i <= j; ++i)
      worst = std::max(worst, std::abs(dot(pairs.vectors[i], mx) - (i == j ? 1 : 0)));
    CHECK(worst < 1e-12);
    auto r = k * pairs.vectors[j];
    axpy(-pairs.eigenvalues[j], mx, r);
    CHECK(norm(r) < 1e-7 * std::abs(pairs.eigenvalues[j]) * norm(mx));
  }
}

}  // namespace

TEST_CASE("LOBPCG finds a string's discrete eigenvalues, for any count up to all") {
  constexpr Index cells = 20;
  constexpr double length = 3e-3;
  const auto mesh = box<1>(world(), {.cells = {cells}, .upper = {length}}, {.subdomains = 5});
  const ModalSystem<1> system(mesh, Problem{.diffusion = 7e5, .capacity = 0.2}.dirichlet("*", 9.0),
                              P1{});
  for (const int count : {1, 4, 6, 9, 13, 18, 19}) {
    const auto pairs = LOBPCG<>{.count = count}.solve(system.stiffness(), system.mass());
    check_eigenpairs(system.stiffness(), system.mass(), pairs);
    std::vector<double> exact;
    for (int k = 1; k <= count; ++k) {
      const double c = std::cos(k * std::numbers::pi / cells);
      exact.push_back(6 * (1 - c) / (2 + c));
    }
    check_spectrum(pairs.eigenvalues, 7e5 / 0.2 * std::pow(cells / length, 2), exact, 1e-12);
    CHECK(evaluate(system.to_function(pairs.vectors.back()), Point<1>{0}) == 0);
  }
  CHECK_FAILS(LOBPCG<>{.count = 20}.solve(system.stiffness(), system.mass()), "only 19 free");
  CHECK_FAILS(LOBPCG<>{.count = 0}.solve(system.stiffness(), system.mass()), "at least 1");
}

TEST_CASE("LOBPCG takes any preconditioner, also for a singular matrix") {
  const auto mesh = refine(drumhead(6));
  const ModalSystem<2> held(mesh, Problem{.diffusion = 4e3}.dirichlet("left", 0.0), P1{});
  const ModalSystem<2> loose(mesh, Problem{.diffusion = 4e3}, P1{});
  for (const ModalSystem<2>* system : {&held, &loose}) {
    std::vector<double> first;
    for (const AnySmoother<>& preconditioner : std::vector<AnySmoother<>>{
             Direct{}, AMG{}, GMG<>{}, IC{}, Schwarz<>{}, Jacobi{}, Identity{}}) {
      const auto pairs = LOBPCG<AnySmoother<>>{.count = 3, .preconditioner = preconditioner}.solve(
          system->stiffness(), system->mass());
      CHECK(pairs.report.reason == Reason::tolerance);
      if (first.empty()) first = pairs.eigenvalues;
      for (int k = 0; k < 3; ++k)
        CHECK(std::abs(pairs.eigenvalues[k] - first[k]) < 1e-11 * first[2]);
    }
  }
}

TEST_CASE("LOBPCG refuses what is no symmetric pencil, and reports an early stop") {
  const Matrix<> k = Grid{}.system().matrix;
  const auto diagonal = [](const Layout& layout, double value) {
    Vector<Distributed> entries(layout);
    fill(entries, value);
    return detail::diagonal_matrix(entries);
  };
  const Matrix<> windy = Grid{.wind = 1}.system().matrix;
  CHECK_FAILS(LOBPCG<>{}.solve(windy, diagonal(windy.layout(), 1)), "not symmetric");
  CHECK_FAILS(LOBPCG<>{}.solve(k, windy), "one Layout");
  CHECK_FAILS(LOBPCG<>{}.solve(k, diagonal(k.layout(), -1)), "positive definite");
  CHECK_FAILS(LOBPCG<>{}.solve(k, diagonal(k.layout(), 0)), "has no mass");
  CHECK_FAILS(LOBPCG<>{.tolerance = -1}.solve(k, k), "tolerance");

  std::vector<double> seen;
  const auto report = LOBPCG<>{.max_iterations = 2,
                               .monitor = [&](int, double residual) { seen.push_back(residual); }}
                          .solve(k, diagonal(k.layout(), 1))
                          .report;
  CHECK(report.reason == Reason::max_iterations);
  CHECK(report.iterations == 2);
  CHECK(seen == report.history);
  CHECK(LOBPCG<>{.tolerance = 0}.solve(k, diagonal(k.layout(), 1)).report.reason ==
        Reason::rounding_floor);
}

TEST_CASE("a square has its repeated modes, in the same steps in any units and on a finer mesh") {
  const auto steps = [](Index n, double side, double diffusion, double capacity) {
    const auto problem =
        Problem{.diffusion = diffusion, .source = 5.0, .capacity = capacity}.dirichlet("*", 300.0);
    const auto modes = Modes<P2>{.count = 6}.solve(drumhead(n, side), problem);
    CHECK(modes.report.reason == Reason::tolerance);
    check_spectrum(modes.eigenvalues, pi_squared * diffusion / (capacity * side * side),
                   {2, 5, 5, 8, 10, 10}, 6e-3 * std::pow(8.0 / n, 4));
    CHECK(l2_norm(modes.shapes[3]) * std::sqrt(capacity) == near(1));
    const double peak = evaluate(modes.shapes[0], Point<2>{side / 2, side / 2});
    CHECK(peak * side * std::sqrt(capacity) == near(2, 1e-3));
    return modes.report.iterations;
  };
  const int plain = steps(8, 1, 1, 1);
  CHECK(std::abs(steps(8, 1e-3, 1e8, 1e3) - plain) <= 1);
  CHECK(std::abs(steps(8, 1e2, 1e-9, 1e-5) - plain) <= 1);
  CHECK(steps(20, 1, 1, 1) <= plain + 6);
}

TEST_CASE("modes have the same bits on any ranks") {
  const auto solve_on = [](const Communicator& comm) {
    return Modes<>{.count = 4}.solve(drumhead(14, 3, comm), Problem{.diffusion = 40.0});
  };
  const auto spread = solve_on(world());
  const auto alone = solve_on(Communicator::self());
  CHECK(spread.eigenvalues == alone.eigenvalues);
  CHECK(everywhere(world(), spread.shapes[2].values.to_host()) == alone.shapes[2].values.to_host());
}

TEST_CASE("modes of free, periodic, revolved, cooled and unstable problems") {
  const Modes<P2> six{.count = 6};
  check_spectrum(six.solve(drumhead(8), Problem{}).eigenvalues, pi_squared, {0, 1, 1, 2, 4, 4},
                 2e-3);
  const auto torus = box<2>(world(), {.cells = {8, 8}, .periodic = {true, true}});
  check_spectrum(six.solve(torus, Problem{}).eigenvalues, 4 * pi_squared, {0, 1, 1, 1, 1, 2}, 1e-2);

  constexpr double bessel_zero = 2.404825557695773;
  const auto disc = Modes<P2>{}.solve(axisymmetric(drumhead(6)), Problem{}.dirichlet("right", 0.0));
  check_spectrum(disc.eigenvalues, bessel_zero * bessel_zero, {1}, 1e-4);

  // cos(x) has u' + tan(1) u = 0 at x = 1.
  const auto cooled = Problem{}.robin("right", std::tan(1.0), 20.0);
  check_spectrum(Modes<P2>{}.solve(drumhead(6), cooled).eigenvalues, 1, {1}, 1e-5);

  const auto unstable = Problem{.reaction = -6 * pi_squared}.dirichlet("*", 0.0);
  check_spectrum(six.solve(drumhead(10), unstable).eigenvalues, pi_squared, {-4, -1, -1, 2, 4, 4},
                 1e-2);

  CHECK_FAILS(six.solve(torus, Problem{.convection = Point<2>{1, 0}}), "convection");
  CHECK_FAILS(six.solve(torus, Problem{.obstacle = 0.0}), "linear problem");
  CHECK_WARNS((Modes<P2>{.max_iterations = 1}.solve(torus, Problem{})), "did not converge");
}

TEST_CASE("each free piece has its own modes at zero") {
  MeshArrays<2> arrays;
  for (const double left : {0.0, 5.0}) {
    const Index first = detail::length(arrays.points);
    constexpr Index n = 5;
    for (Index k = 0; k < n * n; ++k) {
      const Index row = k / n;
      arrays.points.push_back({left + (0.25 * (k % n)), 0.25 * row});
      if (k % n == 0 || row == 0) continue;
      arrays.cells.push_back({first + k, first + k - 1, first + k - n - 1});
      arrays.cells.push_back({first + k, first + k - n, first + k - n - 1});
    }
  }
  const auto mesh = make_mesh(world(), arrays, {.subdomains = 3});
  check_spectrum(Modes<P2>{.count = 6}.solve(mesh, Problem{}).eigenvalues, pi_squared,
                 {0, 0, 1, 1, 1, 1}, 1e-3);

  const auto modes = Modes<>{.count = 8}.solve(mesh, Elasticity{.young = 2e11, .poisson = 0.3});
  CHECK(modes.report.converged());
  check_spectrum(modes.eigenvalues, modes.eigenvalues[6], {0, 0, 0, 0, 0, 0, 1, 1}, 1e-10);
}

TEST_CASE("a steel bar has its rigid motions, and its frequencies in bending and along its axis") {
  const Elasticity steel{.young = 210e9, .poisson = 0.0, .density = 7850.0};
  const auto cube = box<3>(world(), {.cells = {3, 3, 3}}, {.subdomains = 4});
  const auto loose = Modes<>{.count = 7}.solve(cube, steel);
  CHECK(loose.report.converged());
  CHECK(loose.eigenvalues[6] > 210e9 / 7850);
  check_spectrum(loose.eigenvalues, loose.eigenvalues[6], {0, 0, 0, 0, 0, 0, 1}, 1e-10);
  CHECK(l2_norm(loose.shapes[0]) * std::sqrt(7850.0) == near(1));

  // Euler and Bernoulli's λ = (βL)⁴ E t² / (12 ρ L⁴), which shear lowers a little.
  constexpr double length = 2;
  constexpr double thickness = 0.02;
  const auto bar =
      box<2>(world(), {.cells = {40, 1}, .upper = {length, thickness}}, {.subdomains = 3});
  const auto bending = Modes<P2>{.count = 2}.solve(bar, steel.clamp("left").pressure("top", 1e6));
  CHECK(bending.report.converged());
  check_spectrum(bending.eigenvalues,
                 210e9 / 7850 * std::pow(thickness / (length * length), 2) / 12,
                 {std::pow(1.875104, 4), std::pow(4.694091, 4)}, 5e-3);

  const auto guided = steel.clamp("left").displacement({"top", "bottom"}, 1, 0.1);
  const auto axial = Modes<P2>{.count = 2}.solve(bar, guided);
  check_spectrum(axial.eigenvalues, 210e9 / 7850 * pi_squared / (4 * length * length), {1, 9},
                 1e-5);
  CHECK(evaluate(axial.shapes[0][1], Point<2>{length, 0}) == 0);
}

TEST_CASE("all modes go into one file") {
  const ScratchFile file("modes.vtu");
  const auto drum = Modes<>{.count = 3}.solve(drumhead(4), Problem{});
  write_vtu(file.path, drum);
  const Function<2>& u = drum.shapes[2];
  CHECK(read_vtu(u.space, file.path, "mode_3").values.to_host() == u.values.to_host());

  const auto plate = Modes<>{.count = 2}.solve(
      drumhead(4), Elasticity{.young = 7e10, .poisson = 0.3}.clamp("left"));
  write_vtu(file.path, plate);
  const Function<2>& v = plate.shapes[0][1];
  CHECK(read_vtu(v.space, file.path, "mode_1[1]").values.to_host() == v.values.to_host());
}
