#include <seam/algebra/row_system.hpp>
#include <seam/graph/metis.hpp>
#include <seam/linear/auto_solver.hpp>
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

/// A rank's share of a 12 by 12 grid's rows, which list each link on its own, last column first.
/// So every diagonal entry is repeated. The first rank has no rows unless it is alone.
struct LinkedRows {
  static constexpr int side = 12;
  std::vector<int> starts{0};
  std::vector<long> columns;
  std::vector<double> values, wanted, loads;

  /// Links in y have the strength `across`, and `wind` makes those in x unsymmetric.
  LinkedRows(double scale, double across, double wind, double ground) {
    const int ranks = world().size();
    const auto bound = [&](int rank) {
      return side * side * (ranks == 1 ? rank : std::max(rank - 1, 0)) / std::max(ranks - 1, 1);
    };
    const auto solution = [](int i) { return i - (((side * side) - 1) / 2.0); };  // of zero mean
    for (int i = bound(world().rank()); i < bound(world().rank() + 1); ++i) {
      double load = 0;
      const auto add = [&](int j, double value) {
        columns.push_back(j);
        values.push_back(scale * value);
        load += scale * value * solution(j);
      };
      const auto link = [&](int j, double strength) {
        add(j, -strength);
        add(i, strength);
      };
      if (i + side < side * side) link(i + side, across);
      if (i % side + 1 < side) link(i + 1, 0.7);
      if (i % side > 0) link(i - 1, 0.7 + wind);
      if (i >= side) link(i - side, across);
      add(i, ground);
      starts.push_back(detail::length(columns));
      wanted.push_back(solution(i));
      loads.push_back(load);
    }
  }
};

/// One system and one prepared solver go through matrices of every kind on one pattern.
void check_new_values(const RowOptions& options, const std::optional<AnySmoother<>>& smoother) {
  const LinkedRows first(1, 0, 0, 0.1);  // the links in y are stored zeros at first
  RowSystem system(world(), first.starts, first.columns, first.values, options);
  const AutoSolver<> recipe{.preconditioner = smoother, .tolerance = 1e-12};
  auto solver = recipe.prepare(system.matrix());
  Vector<Distributed> b(system.matrix().layout());
  const Warnings of_new_methods({.print = false});
  for (const LinkedRows& rows : {LinkedRows(3e7, 0.3, 0, 0.1), LinkedRows(1, 2, 5, 0.1),
                                 LinkedRows(-1e-6, 1, 0, 0.1), LinkedRows(40, 0.9, 0, 0)}) {
    system.update(rows.values);
    const RowSystem fresh(world(), rows.starts, rows.columns, rows.values,
                          {options.subdomains, options.partitioner});
    const detail::HostCsr moved = detail::on_host(system.matrix().csr());
    CHECK(std::ranges::equal(moved.values, detail::on_host(fresh.matrix().csr()).values));
    CHECK(is_symmetric(system.matrix()) == is_symmetric(fresh.matrix()));

    solver.update(system.matrix());
    system.to_vector(rows.loads, b);
    Vector<Accumulated> x(b.layout());
    const SolveReport report = solver.solve(b, x);
    Vector<Accumulated> y(fresh.matrix().layout());
    CHECK(report.iterations ==
          recipe.solve(fresh.matrix(), fresh.to_vector(rows.loads), y).iterations);
    std::vector<double> found(rows.wanted.size());
    system.to_rows(x, found);
    double error = 0;
    for (std::size_t i = 0; i < found.size(); ++i) error += std::abs(found[i] - rows.wanted[i]);
    CHECK(error < 1e-6);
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

TEST_CASE("new values on a pattern give the matrix and the solver that new rows would") {
  check_new_values({.symmetric = true}, {});
  check_new_values({.subdomains = 5}, IUL{});
  check_new_values({.subdomains = 6, .partitioner = Metis{}}, Schwarz<IUL, Direct>{});
}

TEST_CASE("faulty new values are refused on all ranks, and change nothing") {
  const bool is_last = world().rank() + 1 == world().size();
  const LinkedRows rows(1, 1, 0, 1);
  RowSystem system(world(), rows.starts, rows.columns, rows.values, {.subdomains = 3});
  const Matrix<> before = system.matrix();
  const auto diagonal = detail::local_diagonal(detail::on_host(before.csr()));
  auto values = LinkedRows(2, 1, 0, 1).values;
  CHECK_FAILS(system.update(std::span(values).subspan(is_last ? 1 : 0)), "new values for rows");
  if (is_last) values[5] = std::numeric_limits<double>::infinity();
  CHECK_FAILS(system.update(values), "new value 5 of rank");
  CHECK(system.matrix().csr().values.data() == before.csr().values.data());

  system.update(LinkedRows(2, 1, 0, 1).values, true);
  CHECK(system.matrix().traits().symmetric == std::optional(true));
  CHECK(std::ranges::equal(detail::local_diagonal(detail::on_host(before.csr())).span(),
                           diagonal.span()));
}

TEST_CASE("an Eigen matrix gives new values only on its own pattern") {
  const int count = world().rank() == 0 ? 3 : 0;
  const auto rows = [&](double corner, double other_corner) {
    const Eigen::Matrix3d dense{{4, -1, corner}, {-1, 4, -1}, {other_corner, -1, 4}};
    return Eigen::SparseMatrix<double>(dense.topRows(count).sparseView());
  };
  RowSystem system(world(), rows(1, 0), {.subdomains = 2});
  CHECK_FAILS(system.update(rows(0, 1)), "another pattern");
  system.update(rows(7, 0));
  const auto ones = accumulate(system.to_vector(std::vector(count, 1.0)));
  CHECK(everywhere(world(), system.to_rows(accumulate(system.matrix() * ones))) ==
        std::vector{10.0, 2.0, 3.0});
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
