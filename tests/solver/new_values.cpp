#include <seam/seam.hpp>

#include "support/support.hpp"

using namespace seam;

namespace {

/// Rock whose conductivity swings over twice this many decades from cell to cell.
Problem rough_rock(double unit, double decades) {
  const auto conductivity = KOKKOS_LAMBDA(Point<2> x) {
    return unit * std::pow(10.0, decades * std::sin((37 * x[0]) + (11 * std::sin(2300 * x[1]))));
  };
  return Problem{.diffusion = conductivity, .source = unit}.dirichlet("left", 3.0);
}

/// A strip whose cells are ten times as long as they are high.
Mesh<2> flat_strip(const Communicator& comm) {
  return box<2>(comm, {{64, 64}, {0, 0}, {1, 0.1}}, {.subdomains = 5});
}

std::vector<GlobalIndex> level_sizes(const detail::Hierarchy<>& built) {
  std::vector<GlobalIndex> sizes;
  for (const LevelSummary& level : built.levels()) sizes.push_back(level.unknowns);
  return sizes;
}

/// Solves after an update, and checks the work and the result against a new solver's.
template <class Prepared, class Recipe>
void check_like_new(Prepared& updated, const Recipe& recipe, const Discretization<2>& system) {
  updated.update(system.matrix());
  Vector<Accumulated> x(system.matrix().layout());
  Vector<Accumulated> wanted(x.layout());
  const SolveReport report = updated.solve(system.rhs(), x);
  const SolveReport fresh = recipe.solve(system.matrix(), system.rhs(), wanted);
  CHECK(report.converged());
  CHECK(report.iterations <= fresh.iterations + 2);
  axpy(-1, wanted, x);
  CHECK(norm(x) < 1e-6 * norm(wanted));
}

}  // namespace

TEST_CASE("AMG keeps its aggregates for values that are alike, and makes new ones for others") {
  const auto mesh = flat_strip(world());
  Discretization system(mesh, rough_rock(1e-13, 1), P1{});
  const LinearSolver<CG<>, AMG> recipe{};
  auto solver = recipe.prepare(system.matrix());
  const auto first = level_sizes(solver.preconditioner());

  // Other units, and a contrast that is a little larger.
  system.update(rough_rock(1e9, 1.01));
  check_like_new(solver, recipe, system);
  CHECK(level_sizes(solver.preconditioner())[1] == first[1]);
  CHECK(level_sizes(AMG{}.build(system.matrix()))[1] != first[1]);

  // The strong direction turns from y to x, and then a reaction outweighs the diffusion.
  const Tensor<2> along{{{1e4, 0}, {0, 1}}};
  for (const double reaction : {0.0, 1e9, 0.0}) {
    system.update(
        Problem{.diffusion = along, .reaction = reaction, .source = 1.0}.dirichlet("left", 3.0));
    check_like_new(solver, recipe, system);
    CHECK(level_sizes(solver.preconditioner()) == level_sizes(AMG{}.build(system.matrix())));
  }
}

TEST_CASE("the automatic multigrid follows new values from geometric to algebraic and back") {
  const auto mesh = box<2>(world(), {{8, 8}}, {.subdomains = 5, .refine = 3});
  const auto with = [](const Tensor<2>& k) {
    return Problem{.diffusion = k, .source = 1.0}.dirichlet("left", 3.0);
  };
  Discretization system(mesh, with({{{1, 0}, {0, 1}}}), P1{});
  const LinearSolver<CG<>, Multigrid> recipe{};
  auto solver = recipe.prepare(system.matrix());
  for (const double along : {1.2, 1e4, 1.0}) {
    system.update(with({{{50 * along, 0}, {0, 50}}}));
    check_like_new(solver, recipe, system);
  }
}

TEST_CASE("an updated AMG gives the same bits on any ranks") {
  const auto history = [](const Communicator& comm) {
    Discretization system(flat_strip(comm), rough_rock(1, 1), P1{});
    auto solver = LinearSolver<>{}.prepare(system.matrix());
    system.update(rough_rock(7, 1.05));
    solver.update(system.matrix());
    Vector<Accumulated> x(system.matrix().layout());
    return solver.solve(system.rhs(), x).history;
  };
  CHECK(history(world()) == history(Communicator::self()));
}

TEST_CASE("the damping of a pair makes Jacobi's step the exact one for two unknowns") {
  // The chain 0 − i − j − 1, with these conductances. Then i lies at its share of the resistance.
  for (const auto [left, link, right] :
       {std::array{1.0, 1.0, 1.0}, std::array{2e5, 3e7, 1e6}, std::array{1e-9, 4e-8, 1e-3}}) {
    const double w_i = link / (left + link);
    const double w_j = link / (link + right);
    CHECK(detail::damping_of_pair(w_i, w_j) * w_i ==
          doctest::Approx((1 / left) / ((1 / left) + (1 / link) + (1 / right))));
  }
}

TEST_CASE("AMG takes few iterations on flat cells of rough rock") {
  const Discretization system(flat_strip(world()), rough_rock(1e-13, 3), P1{});
  Vector<Accumulated> x(system.matrix().layout());
  const SolveReport report = LinearSolver<>{}.solve(system.matrix(), system.rhs(), x);
  CHECK(report.converged());
  CHECK(report.iterations <= 25);
}
