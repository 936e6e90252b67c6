#include <seam/linear/krylov/bicgstab.hpp>
#include <seam/linear/krylov/flexible_cg.hpp>
#include <seam/linear/krylov/gmres.hpp>
#include <seam/linear/krylov/inner_solve.hpp>
#include <seam/linear/krylov/richardson.hpp>

#include "support/solving.hpp"

using namespace seam;

namespace {

template <class Method>
SolveReport verdict(const Eigen::MatrixXd& a, const std::vector<double>& b) {
  const auto system = system_of(a);
  Vector<Accumulated> x(system.matrix.layout());
  return AnySolver<Method>{.preconditioner = Identity{}}.solve(
      system.matrix, Vector<Distributed>(x.layout(), b), x);
}

struct WithoutEntries {
  using Scalar = double;
  Matrix<> hidden;

  [[nodiscard]] const Layout& layout() const { return hidden.layout(); }
  void apply(const Vector<Accumulated>& x, Vector<Distributed>& y) const { hidden.apply(x, y); }
  [[nodiscard]] Vector<Distributed> diagonal() const {
    return {layout(), detail::local_diagonal(detail::on_host(hidden.csr())).span()};
  }
};

}  // namespace

TEST_CASE_TEMPLATE("each iteration equals a dense solve, and allocates nothing", Method, CG<>,
                   Richardson<>, FlexibleCG<Accumulated>, GMRES<>, FlexibleGMRES<Accumulated>,
                   BiCGSTAB<>, BiCGSTAB<Accumulated>) {
  const Grid grid{.n = 14, .wind = Method::needs_symmetry ? 0 : 3};
  for (const auto& m : std::vector<AnySmoother<>>{Jacobi{}, AMG{}}) {
    const AnySolver<Method> solver{.preconditioner = m, .tolerance = 1e-11};
    const auto [report, x] = outcome(solver, grid);
    CHECK(report.reason == Reason::tolerance);
    CHECK(gap(x, dense_solution(grid)) < 1e-9);
    CHECK(allocations_while_iterating(solver, grid) == 0);
  }
}

TEST_CASE("GMRES minimises the residual over its Krylov space") {
  const Grid grid{.n = 6, .wind = 3};
  const auto system = grid.system();
  const Eigen::VectorXd b = system.dense(system.load());
  Eigen::MatrixXd images(36, 4);
  for (int k = 0; k < 4; ++k)
    images.col(k) = grid.dense() * (k == 0 ? b : images.col(k - 1).eval());
  const Eigen::MatrixXd gram = images.transpose() * images;
  const double least = (b - images * gram.partialPivLu().solve(images.transpose() * b)).norm();
  const auto after_four = [&](int restart) {
    const AnySolver<GMRES<>> solver{{restart}, Identity{}, {}, 1e-8, 4};
    return outcome(solver, grid).report.relative_residual * b.norm();
  };
  CHECK(after_four(30) == near(least, 1e-8));
  CHECK(after_four(2) > 1.001 * least);
}

TEST_CASE("an inner iteration needs a flexible outer one") {
  const Grid grid{.n = 20};
  const InnerSolve<CG<>, AnySmoother<>> inner{.preconditioner = Jacobi{}, .tolerance = 0.1};
  const AnySolver<FlexibleCG<Accumulated>> solver{.preconditioner = inner, .tolerance = 1e-10};
  const auto [report, x] = outcome(solver, grid);
  CHECK(report.iterations <= 10);
  CHECK(gap(x, dense_solution(grid)) < 1e-8);
  CHECK(allocations_while_iterating(solver, grid) == 0);
  CHECK_FAILS(outcome(AnySolver<GMRES<>>{.preconditioner = inner}, grid), "flexible");
}

TEST_CASE("breakdown, divergence and stagnation are reported as what they are") {
  const Eigen::MatrixXd turn{{0, 1}, {-1, 0}};
  CHECK(verdict<BiCGSTAB<>>(turn, {1, 0}).reason == Reason::breakdown);
  CHECK(verdict<Richardson<>>(turn, {1, 0}).reason == Reason::divergence);
  CHECK(verdict<GMRES<>>(turn, {1, 0}).iterations == 2);
  CHECK(verdict<GMRES<>>(Eigen::MatrixXd{{1, 0}, {0, 0}}, {0, 1}).reason == Reason::breakdown);
  const int n = GMRES<>{}.restart + 1;
  Eigen::MatrixXd cycle = Eigen::MatrixXd::Zero(n, n);
  for (int i = 0; i < n; ++i) cycle((i + 1) % n, i) = 1;
  std::vector<double> unit(n, 0.0);
  unit[0] = 1;
  CHECK(verdict<GMRES<>>(cycle, unit).reason == Reason::stagnation);
}

TEST_CASE("a matrix-free operator is solved alone, or with a matrix like it") {
  const Grid grid{.n = 16};
  const auto system = grid.system();
  const WithoutEntries a{system.matrix};
  Vector<Accumulated> x(a.layout());
  const LinearSolver<CG<Accumulated>, Jacobi> exact{.tolerance = 0};
  CHECK(exact.solve(a, system.load(), x).reason == Reason::rounding_floor);
  CHECK(gap(system.dense(x), dense_solution(grid)) < 1e-13);
  fill(x, 0);
  CHECK(LinearSolver<>{}.prepare(a, system.matrix).solve(system.load(), x).iterations < 15);
  CHECK(gap(system.dense(x), dense_solution(grid)) < 1e-7);
}
