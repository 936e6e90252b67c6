#include <seam/algebra/row_system.hpp>
#include <seam/linear/auto_solver.hpp>
#include <seam/linear/factor/incomplete.hpp>
#include <seam/linear/krylov/bicgstab.hpp>
#include <seam/linear/schwarz/schwarz.hpp>

#include "support/uneven.hpp"

using namespace seam;

namespace {

/// A user's steepest descent, which tells the monitor only Euclidean norms.
struct Descent {
  using Keeping = Distributed;
  static constexpr bool flexible = true;

  struct Work {
    Vector<Accumulated> w;
    Vector<Distributed> v;

    void iterate(const auto& system, Vector<Distributed>& r, Vector<Accumulated>& u,
                 Monitor& monitor) {
      do {
        system.precondition(r, w);
        system.multiply(w, v);
        const double alpha = dot(w, r) / dot(w, v);
        axpy(alpha, w, u);
        axpy(-alpha, v, r);
      } while (monitor.proceed(norm(r)));
    }
  };

  template <class S>
  static Work workspace(const Layout& layout) {
    return {Vector<Accumulated>(layout), Vector<Distributed>(layout)};
  }
};

/// The five-point Laplacian on n by n nodes, with free sides.
Eigen::MatrixXd free_laplacian(int n) {
  Eigen::MatrixXd a = Eigen::MatrixXd::Zero(n * n, n * n);
  for (int i = 0; i < n * n; ++i) {
    for (const int j : {i % n > 0 ? i - 1 : -1, i - n}) {
      if (j >= 0) a(i, j) = a(j, i) = -0.1 * (1 + ((i + j) % 3));
    }
  }
  a.diagonal() = -a.rowwise().sum();
  return a;
}

struct Answer {
  SolveReport report;
  Eigen::VectorXd x;
  std::string choice;
};

/// Hands over a matrix by rows, as a user would.
Answer solve_rows(const Eigen::MatrixXd& a, const Eigen::VectorXd& b,
                  const AnyLinearSolver& solver = AutoSolver<>{.tolerance = 1e-10}) {
  const auto count = world().rank() == 0 ? a.rows() : 0;
  const RowSystem system(world(), Eigen::SparseMatrix<double>(a.topRows(count).sparseView()),
                         {.subdomains = 5});
  auto prepared = solver.prepare(system.matrix());
  Vector<Accumulated> x(system.matrix().layout());
  const auto report = prepared.solve(system.to_vector({b.data(), std::size_t(count)}), x);
  const auto values = everywhere(world(), system.to_rows(x));
  return {report, Eigen::Map<const Eigen::VectorXd>(values.data(), a.rows()), prepared.choice()};
}

Eigen::VectorXd smooth_values(Eigen::Index size) {
  return Eigen::VectorXd::LinSpaced(size, 0, 9).array().sin() + 2;
}

}  // namespace

TEST_CASE("whatever the scales of the rows, a solve is right or has not converged") {
  constexpr int most = 300;
  for_uneven_problems(
      {Uneven::materials, Uneven::penalties, Uneven::row_factors},
      [](const Uneven& problem, bool must_be_solved) {
        const auto solves = [&](const auto& method, const AnySmoother<>& m) {
          return problem.is_solved_by(AnySolver<std::decay_t<decltype(method)>>{
              .preconditioner = m, .max_iterations = most});
        };
        CHECK(solves(GMRES<>{}, ILU{}) >= must_be_solved);
        CHECK(solves(Richardson<>{}, Direct{}) >= must_be_solved);
        static_cast<void>(solves(FlexibleGMRES<Accumulated>{}, Jacobi{}));
        static_cast<void>(solves(BiCGSTAB<>{}, ILU{}));
        const Warnings quiet({.print = false});
        CHECK(problem.is_solved_by(AutoSolver<>{}) >= must_be_solved);
        if (!is_symmetric(problem.grid.system().matrix)) return;
        CHECK(solves(CG<>{}, AMG{}) >= must_be_solved);
        CHECK(solves(CG<Accumulated>{}, Schwarz<Cholesky, Cholesky>{}) >= must_be_solved);
        static_cast<void>(solves(CG<>{}, Jacobi{}));
        static_cast<void>(solves(CG<>{}, Identity{}));
        static_cast<void>(solves(FlexibleCG<Accumulated>{}, IC{}));
        static_cast<void>(solves(Richardson<>{}, AMG{}));
        static_cast<void>(solves(Descent{}, AMG{}));
      });
}

TEST_CASE("the report's residual is the plain one, and the ranks do not change the verdict") {
  Uneven problem(Uneven::penalties, 1e10, 1);
  const auto run = [&] {
    const auto system = problem.grid.system();
    const auto b = distribute(system.spread(problem.load));
    Vector<Accumulated> x(system.matrix.layout());
    const auto report =
        AnySolver<>{.preconditioner = Jacobi{}, .tolerance = 1e-4}.solve(system.matrix, b, x);
    CHECK(report.relative_residual / (norm(residual(system.matrix, x, b)) / norm(b)) == near(1));
    CHECK(report.scaled_residual <= 1e-4);
    CHECK(report.scaled_residual > report.relative_residual);
    return system.dense(x);
  };
  const Eigen::VectorXd together = run();
  problem.grid.comm = Communicator::self();
  CHECK(run() == together);
  CHECK(problem.is_solved_by(AnySolver<Descent>{.preconditioner = AMG{}}));
}

TEST_CASE("rows of about one scale are judged by the plain residual alone") {
  const auto report = outcome(AnySolver<>{.preconditioner = Jacobi{}}, Grid{.n = 30}).report;
  CHECK(report.history.at(report.iterations - 1) > 1e-8);
  CHECK(report.scaled_residual == report.relative_residual);
}

TEST_CASE("penalty rows and identity rows hide neither the other rows nor their asymmetry") {
  const Eigen::VectorXd wanted = smooth_values(400);
  Eigen::MatrixXd penalty = free_laplacian(20);
  penalty.diagonal().head(20).setConstant(1e30);
  Eigen::MatrixXd identity = 1e-20 * free_laplacian(20);
  identity.topRows(20).setIdentity();
  for (const auto& [a, choice] :
       {std::pair(penalty, "cg with amg"), std::pair(identity, "gmres with upwind-amg")}) {
    const Answer answer = solve_rows(a, a * wanted);
    CHECK(answer.report.converged());
    CHECK(answer.choice == choice);
    CHECK(gap(answer.x, wanted) < 1e-7);
  }
}

TEST_CASE("a negative matrix gets multigrid, also with unit rows for its boundary values") {
  const Eigen::VectorXd wanted = smooth_values(400);
  const Eigen::MatrixXd negative = -3e4 * Grid{.n = 20}.dense();
  Eigen::MatrixXd rows = negative;
  rows.topRows(20).setIdentity();
  Eigen::MatrixXd both = rows;
  both.leftCols(20).setIdentity();
  for (const Eigen::MatrixXd& a : {negative, rows, both}) {
    const Answer answer = solve_rows(a, a * wanted);
    CHECK(answer.choice.ends_with("amg"));
    CHECK(answer.report.iterations <= 25);
    CHECK(gap(answer.x, wanted) < 1e-8);
  }
  const AnySolver<> cg{.preconditioner = AMG{}, .tolerance = 1e-10};
  CHECK(gap(solve_rows(negative, negative * wanted, cg).x, wanted) < 1e-8);
  const Grid by_subdomains{.unit = -1};
  CHECK(gap(outcome(AutoSolver<>{.preconditioner = AMG{}}, by_subdomains).x,
            dense_solution(by_subdomains)) < 1e-7);
}

TEST_CASE("floating pieces are found from the row sums, and an inconsistent load is refused") {
  // Two pieces float, and the third is held.
  Eigen::MatrixXd symmetric = Eigen::MatrixXd::Zero(544, 544);
  symmetric.topLeftCorner(400, 400) = free_laplacian(20);
  symmetric.block(400, 400, 100, 100) = 1e7 * free_laplacian(10);
  symmetric.bottomRightCorner(44, 44) = Grid{.n = 7}.dense().topLeftCorner(44, 44);
  Eigen::VectorXd wanted = smooth_values(544);
  wanted.head(400).array() -= wanted.head(400).mean();
  wanted.segment(400, 100).array() -= wanted.segment(400, 100).mean();
  Eigen::MatrixXd mirrored = symmetric;  // as a difference scheme with ghost points has it
  mirrored.topRows(20) *= 2;

  for (const Eigen::MatrixXd& a : {symmetric, Eigen::MatrixXd(-symmetric), mirrored}) {
    const Answer answer = solve_rows(a, a * wanted);
    CHECK(answer.choice.ends_with("amg"));
    CHECK(answer.report.converged());
    CHECK(answer.report.iterations <= 50);
    CHECK(gap(answer.x, wanted) < 1e-7);
    CHECK_FAILS(solve_rows(a, a * wanted + Eigen::VectorXd::Unit(544, 7)), "singular");
  }
  symmetric.bottomRightCorner(44, 44) *= 1e14;
  CHECK_FAILS(solve_rows(symmetric, symmetric * wanted + Eigen::VectorXd::Unit(544, 7)),
              "must sum to zero");
}

TEST_CASE("the automatic solver says when it changes its method, and refuses another layout") {
  const auto system = Grid{}.system();
  auto solver = AutoSolver<>{}.prepare(system.matrix);
  CHECK_FAILS(solver.update(Grid{}.system().matrix), "one Layout");
  CHECK(warnings_of([&] { solver.update(system.matrix); }).empty());
  CHECK(solver.choice() == "cg with amg");
  const Matrix<> windy(system.matrix.layout(), Grid{.wind = 3}.system().matrix.csr());
  CHECK_WARNS(solver.update(windy), "changes from cg with amg to gmres");

  const Eigen::MatrixXd swap{{0, 2}, {2, 0}};
  CHECK_WARNS(solve_rows(swap, Eigen::Vector2d(1, 2)), "turns to an exact solve");
  const Grid indefinite{.n = 20, .mass = -2.3};
  CHECK_WARNS(outcome(AutoSolver<>{}, indefinite), "turns to an exact solve, since cg with amg");
}

TEST_CASE("clusters are the connected rows of one band, joined by its usual links") {
  constexpr Index size = 3000;
  constexpr int typical = 1023;  // the octave of 1, whose band has the usual link 2^-6
  const auto draw = [](Index i, Index k, int below) {
    return static_cast<Index>(detail::scramble(detail::Address{i, k}.packed()) % below);
  };
  const auto sizes = detail::allocate_mirror<detail::Octave>("sizes", size);
  detail::CsrArrays arrays;
  for (Index i = 0; i < size; ++i) {
    sizes[i] = static_cast<detail::Octave>(typical + (draw(i, 9, 10) == 0 ? 7 : 0));
    for (Index k = 0; k < 4; ++k)
      arrays.add((i + size - 9 + (3 * k) + draw(i, k, 3)) % size,
                 std::ldexp(1, draw(i, k + 4, 13) - 10));
    arrays.end_row();
  }
  const auto a = std::move(arrays).finish(size);
  const auto wanted = detail::connected_rows(detail::filter(a, [&](Index i, Index j, double link) {
    return j < i && sizes[i] == sizes[j] && link >= std::ldexp(1, sizes[i] - typical - 6);
  }));
  CHECK(std::ranges::equal(detail::find_clusters(a, sizes, typical), wanted));
}
