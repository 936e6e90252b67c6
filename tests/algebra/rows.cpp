#include <seam/algebra/row_system.hpp>
#include <seam/graph/metis.hpp>
#include <seam/linear/factor/incomplete.hpp>
#include <seam/linear/schwarz/schwarz.hpp>
#include <seam/linear/substructure/schur.hpp>

#include "support/solving.hpp"

using namespace seam;

namespace {

/// Solves for the rows that this rank holds, of which the first rank has none unless it is alone.
void check_rows(const Communicator& comm, const RowOptions& options) {
  const Eigen::MatrixXd dense = Grid{.n = 20}.dense();
  const auto bound = [&](int rank) {
    return comm.size() == 1 ? 400 * rank : 400 * std::max(rank - 1, 0) / (comm.size() - 1);
  };
  const int first = bound(comm.rank());
  const int count = bound(comm.rank() + 1) - first;
  const Eigen::SparseMatrix<double, Eigen::RowMajor> rows =
      dense.middleRows(first, count).sparseView();
  const std::vector<long> starts(rows.outerIndexPtr(), rows.outerIndexPtr() + count + 1);
  const std::span columns(rows.innerIndexPtr(), rows.nonZeros());
  const Eigen::VectorXd wanted = Eigen::VectorXd::LinSpaced(400, 1, 9);
  const Eigen::VectorXd load = rows * wanted;

  for (const RowSystem& system :
       {RowSystem(comm, starts, columns, {rows.valuePtr(), columns.size()}, options),
        RowSystem(comm, Eigen::SparseMatrix<double>(rows), options)}) {
    for (const AnySmoother<>& smoother :
         std::vector<AnySmoother<>>{AMG{}, IUL{}, Schwarz<Cholesky, Cholesky>{}}) {
      Vector<Accumulated> x(system.matrix().layout());
      const auto report = AnySolver<>{.preconditioner = smoother, .tolerance = 1e-12}.solve(
          system.matrix(), system.to_vector({load.data(), std::size_t(count)}), x);
      CHECK(report.iterations < 60);
      const auto values = everywhere(comm, system.to_rows(x));
      CHECK(gap(Eigen::Map<const Eigen::VectorXd>(values.data(), detail::length(values)), wanted) <
            1e-9);
    }
    CHECK_FAILS((LinearSolver<Schur<Identity, Cholesky>>{}.prepare(system.matrix())),
                "unassembled");
  }
}

}  // namespace

TEST_CASE("a caller's rows are solved in the caller's order, also on some of the ranks") {
  check_rows(world(), {});
  check_rows(world(), {.subdomains = 7});
  check_rows(Communicator(world().mpi().split(world().rank() % 2)),
             {.subdomains = 5, .partitioner = Metis{}});
}

TEST_CASE("a fault in one rank's rows reaches all ranks") {
  const bool is_last = world().rank() + 1 == world().size();
  const std::vector<double> one{1};
  CHECK_FAILS(RowSystem(world(), std::vector{0, 1},
                        std::vector{is_last ? world().size() : world().rank()}, one),
              "outside a square matrix");
  CHECK_FAILS(RowSystem(world(), std::vector{0, is_last ? 2 : 1}, std::vector{world().rank()}, one),
              "starts");
  const RowSystem singular(world(), std::vector{0, 1}, std::vector{world().rank()},
                           std::vector{is_last ? 0.0 : 1.0});
  CHECK_FAILS((Schwarz<Cholesky, Cholesky>{}.build(singular.matrix())), "positive definite");
}

TEST_CASE("a caller's Kokkos views are used without a copy") {
  const Layout layout(world(), {{world().rank(), world().rank() + 1}});
  const CsrMatrix<> views{detail::to_device("starts", std::vector{0, 2, 4}),
                          detail::to_device("columns", std::vector{0, 1, 0, 1}),
                          detail::to_device("values", std::vector{2.0, -1.0, -1.0, 2.0})};
  const Array<double> solution("solution", 2);
  const Matrix<> a(layout, views);
  Vector<Accumulated> x(layout, solution);
  CHECK(AnySolver<>{}
            .solve(a, Vector<Distributed>(layout, detail::filled("load", 2, 1.0)), x)
            .converged());
  CHECK(a.csr().values.data() == views.values.data());
  CHECK(detail::Mirror<double>(solution)[1] == near(1, 1e-7));
}
