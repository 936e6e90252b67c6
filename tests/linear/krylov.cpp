#include <Eigen/Eigenvalues>
#include <seam/linear/smoother/chebyshev.hpp>
#include <seam/linear/smoother/identity.hpp>
#include <seam/linear/smoother/jacobi.hpp>

#include "support/solving.hpp"

using namespace seam;

TEST_CASE("CG equals a dense solve, with the same iterates in both distributions") {
  const Grid grid{.n = 16};
  const auto wanted = dense_solution(grid);
  for (const auto& m : std::vector<AnySmoother<>>{Identity{}, Jacobi{}, Chebyshev{}, AMG{}}) {
    const auto one = outcome(AnySolver<>{.preconditioner = m, .tolerance = 1e-11}, grid);
    const auto two =
        outcome(AnySolver<CG<Accumulated>>{.preconditioner = m, .tolerance = 1e-11}, grid);
    CHECK(one.report.reason == Reason::tolerance);
    CHECK(gap(one.x, wanted) < 1e-10);
    CHECK(gap(two.x, wanted) < 1e-10);
    CHECK(two.report.history.at(4) / one.report.history.at(4) == near(1, 1e-3));
    CHECK(std::ssize(one.report.history) == one.report.iterations + 1);
  }
}

TEST_CASE("CG estimates the condition number") {
  const auto spectrum =
      Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd>(Grid{}.dense()).eigenvalues().eval();
  const auto report =
      outcome(AnySolver<>{.preconditioner = Identity{}, .tolerance = 1e-12}, Grid{}).report;
  CHECK(report.condition_estimate.value_or(0) ==
        near(spectrum.maxCoeff() / spectrum.minCoeff(), 1e-2));
}

TEST_CASE("Chebyshev's error factor is the fourth-kind polynomial") {
  const Grid grid{.n = 6};
  const Eigen::MatrixXd a = grid.dense();
  const Eigen::MatrixXd identity = Eigen::MatrixXd::Identity(36, 36);
  // Degree 1 is 4 / (3 bound) times Jacobi, which reveals the bound.
  const Eigen::MatrixXd t = identity - 1.5 * dense_action(Chebyshev{1}, grid.system()) * a;
  const Eigen::MatrixXd w3 = 8 * t * t * t + 4 * t * t - 4 * t - identity;
  CHECK(gap(identity - dense_action(Chebyshev{3}, grid.system()) * a, w3 / 7) < 1e-12);
}

TEST_CASE("AMG needs few iterations on any subdomains and in any units") {
  const AnySolver<> solver{.preconditioner = AMG{}};
  for (const Index subdomains : {1, 2, 64}) {
    for (const double unit : {1e-90, 1e90}) {
      const auto report =
          outcome(solver, Grid{.n = 100, .subdomains = subdomains, .unit = unit}).report;
      CHECK(report.converged());
      CHECK(report.iterations <= 20);
    }
  }
  const auto hierarchy = AMG{}.build(Grid{.n = 100, .subdomains = 16}.system().matrix);
  CHECK(hierarchy.levels().size() >= 3);
  CHECK(hierarchy.levels().back().subdomains == 1);
}

TEST_CASE("a V-cycle is symmetric") {
  const auto action = dense_action(AMG{}, Grid{.n = 9}.system());
  CHECK(gap(action, action.transpose()) < 1e-6);
}

TEST_CASE("all ranks give the same bits as one") {
  for (const auto& m : std::vector<AnySmoother<>>{Chebyshev{}, AMG{}}) {
    const AnySolver<> solver{.preconditioner = m};
    CHECK(outcome(solver, {.n = 90, .subdomains = 7}).x ==
          outcome(solver, {.n = 90, .subdomains = 7, .comm = Communicator::self()}).x);
  }
}

TEST_CASE("a solve says why it stopped") {
  const auto reason = [](const AnySolver<>& solver, const Grid& grid) {
    return outcome(solver, grid).report.reason;
  };
  CHECK(reason({.preconditioner = Jacobi{}, .max_iterations = 3}, {}) == Reason::max_iterations);
  CHECK(reason({.preconditioner = Jacobi{}, .tolerance = 0}, {}) == Reason::rounding_floor);
  CHECK(reason({.preconditioner = Identity{}}, {.unit = -1}) == Reason::indefinite);
  CHECK_FAILS(reason({.preconditioner = AMG{}}, {.unit = -1}), "positive diagonal");
  CHECK_FAILS(reason({.preconditioner = AMG{}}, {.wind = 1}), "symmetric matrix");
  CHECK_FAILS(reason({.preconditioner = AMG{}, .tolerance = -1}, {}), "tolerance");

  const auto system = Grid{}.system();
  auto solver = AnySolver<>{.preconditioner = AMG{}}.prepare(system.matrix);
  auto b = system.load();
  auto x = accumulate(b);
  fill(b, 0);
  CHECK(solver.solve(b, x).converged());
  CHECK(norm(x) == 0);
  fill(b, std::nan(""));
  CHECK(solver.solve(b, x).reason == Reason::not_finite);
}
