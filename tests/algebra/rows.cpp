#include <seam/algebra/row_system.hpp>
#include <seam/graph/metis.hpp>
#include <seam/linear/auto_solver.hpp>
#include <seam/linear/factor/incomplete.hpp>
#include <seam/linear/schwarz/schwarz.hpp>
#include <seam/linear/substructure/schur.hpp>

#include "support/solving.hpp"
#include "support/truss.hpp"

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

namespace {

using TrussMatrix = Eigen::SparseMatrix<double, Eigen::RowMajor>;

/// A rank's share of a truss's nodes. The first rank has none unless it is alone.
struct TrussRows {
  Truss truss;
  int first = bound(truss.comm.rank());
  int count = bound(truss.comm.rank() + 1) - first;

  [[nodiscard]] int bound(int rank) const {
    const int ranks = truss.comm.size();
    if (ranks == 1) return truss.size() * rank;
    return truss.nodes() * std::max(rank - 1, 0) / (ranks - 1) * truss.dimension;
  }

  [[nodiscard]] std::vector<double> own(const Eigen::VectorXd& x) const {
    return {x.data() + first, x.data() + first + count};
  }

  [[nodiscard]] RowOptions with_coordinates(RowOptions options = {}) const {
    options.block = truss.dimension;
    for (int i = 0; i < count; ++i) options.coordinates.push_back(truss.coordinate(first + i));
    return options;
  }

  [[nodiscard]] RowSystem system(const TrussMatrix& a, const RowOptions& options) const {
    return {truss.comm, TrussMatrix(a.middleRows(first, count)), options};
  }

  /// It must take the first method that it chooses, and few iterations.
  [[nodiscard]] Eigen::VectorXd solve(const RowSystem& rows, const Eigen::VectorXd& load) const {
    Vector<Accumulated> x(rows.matrix().layout());
    auto solver = AutoSolver<>{.tolerance = 1e-10}.prepare(rows.matrix());
    const auto report = solver.solve(rows.to_vector(own(load)), x);
    CHECK(report.converged());
    CHECK(report.iterations <= 30);
    CHECK(solver.choice().ends_with(" with amg"));
    const auto values = everywhere(truss.comm, rows.to_rows(x));
    return Eigen::Map<const Eigen::VectorXd>(values.data(), detail::length(values));
  }
};

/// The translations and the rotation of a flat truss.
Eigen::MatrixXd flat_motions(const Truss& truss) {
  Eigen::MatrixXd z = Eigen::MatrixXd::Zero(truss.size(), 3);
  for (int i = 0; i < truss.size(); ++i) {
    z(i, i % 2) = 1;
    z(i, 2) = i % 2 == 0 ? -truss.coordinate(i + 1) : truss.coordinate(i - 1);
  }
  return z;
}

}  // namespace

TEST_CASE("Rows with coordinates keep their nodes whole, and their near-kernel in an update") {
  const TrussRows rows{{.n = 9}};
  const TrussMatrix a = rows.truss.whole();
  const Eigen::VectorXd wanted = Eigen::VectorXd::LinSpaced(a.rows(), 1e-4, 9e-4);
  for (const RowOptions& options : {RowOptions{}, RowOptions{.subdomains = 7},
                                    RowOptions{.subdomains = 5, .partitioner = Metis{}}}) {
    RowSystem system = rows.system(a, rows.with_coordinates(options));
    const auto numbers = Eigen::VectorXd::LinSpaced(a.rows(), 0, rows.truss.size() - 1);
    const auto held = accumulate(system.to_vector(rows.own(numbers))).to_host();
    bool are_whole = true;
    for (std::size_t i = 0; i < held.size(); ++i)
      are_whole = are_whole && std::lround(held[i]) ==
                                   (std::lround(held[i - (i % 3)]) / 3 * 3) + std::lround(i % 3);
    CHECK(are_whole);
    CHECK(gap(rows.solve(system, a * wanted), wanted) < 1e-7);
    system.update(TrussMatrix(-4 * a.middleRows(rows.first, rows.count)));
    CHECK(system.matrix().traits().near_kernel.count() == 6);
    CHECK(gap(rows.solve(system, a * wanted), -wanted / 4) < 1e-7);
  }
}

TEST_CASE("Rows take any near-kernel vectors, and identity rows for given values") {
  const TrussRows rows{{.dimension = 2, .n = 30, .tied_axes = 0}};
  TrussMatrix a = rows.truss.whole();
  const auto is_given = [](Eigen::Index i) { return i % 60 == 0 || i < 8; };
  a.prune([&](Eigen::Index i, Eigen::Index j, double /*value*/) {
    return i == j || (!is_given(i) && !is_given(j));
  });
  for (int i = 0; i < a.rows(); ++i) a.coeffRef(i, i) = is_given(i) ? 1 : a.coeff(i, i);
  const Eigen::MatrixXd z = flat_motions(rows.truss);
  RowOptions options{.subdomains = 3, .block = 2};
  for (int k = 0; k < 3 && rows.count > 0; ++k) options.near_kernel.push_back(rows.own(z.col(k)));
  const Eigen::VectorXd wanted = Eigen::VectorXd::LinSpaced(a.rows(), 1e-4, 9e-4);
  CHECK(gap(rows.solve(rows.system(a, options), a * wanted), wanted) < 1e-7);
  CHECK(rows.system(a, {.block = 2}).matrix().traits().near_kernel.count() == 2);
}

TEST_CASE("A free body's rows are solved under a balanced load, and refused otherwise") {
  for (const int tied_axes : {0, 1}) {
    const TrussRows rows{{.dimension = 2, .n = 24, .contrast = 100, .tied_axes = tied_axes}};
    const Eigen::MatrixXd all = flat_motions(rows.truss);
    const Eigen::MatrixXd z = tied_axes == 0 ? all : all.col(1);
    const Eigen::VectorXd any = Eigen::VectorXd::LinSpaced(z.rows(), 0, 50).array().sin() * 1e-4;
    const Eigen::VectorXd shortest =
        any - z * (z.transpose() * z).inverse() * (z.transpose() * any);
    const Eigen::VectorXd factors = Eigen::VectorXd::LinSpaced(z.rows(), 1, 2);
    const TrussMatrix symmetric = rows.truss.whole();
    for (const TrussMatrix& a : {symmetric, TrussMatrix(factors.asDiagonal() * symmetric)}) {
      const RowSystem system = rows.system(a, rows.with_coordinates({.subdomains = 4}));
      CHECK(gap(rows.solve(system, a * any), shortest) < 1e-6);
      // Without supports this is a pure moment.
      const Eigen::VectorXd push =
          tied_axes == 0
              ? Eigen::VectorXd(all.col(2) - all.leftCols(2) *
                                                 (all.leftCols(2).transpose() * all.col(2)) /
                                                 rows.truss.nodes())
              : Eigen::VectorXd(z);
      CHECK_FAILS(rows.solve(system, a * any + 1e3 * push), "rigid motions");
    }
  }
  const TrussRows solid{{.n = 7, .tied_axes = 0}};
  const TrussMatrix a = solid.truss.whole();
  const Eigen::VectorXd load =
      a * Eigen::VectorXd::LinSpaced(a.rows(), 0, 50).array().sin().matrix();
  CHECK(gap(a * solid.solve(solid.system(a, solid.with_coordinates()), load), load) < 1e-9);
}

TEST_CASE("Rows refuse nodes, coordinates and vectors of the wrong size on every rank") {
  const TrussRows rows{{.n = 5}};
  const TrussMatrix a = rows.truss.whole();
  const bool is_last = world().rank() + 1 == world().size();
  CHECK_FAILS(rows.system(a, {.block = 0}), "at least one unknown");
  CHECK_FAILS(rows.system(a, {.block = 11}), "no whole number of nodes");
  if (world().size() > 1) CHECK_FAILS(rows.system(a, {.block = is_last ? 3 : 1}), "same block");
  RowOptions options = rows.with_coordinates();
  options.near_kernel = {options.coordinates};
  CHECK_FAILS(rows.system(a, options), "not both");
  if (is_last) options.near_kernel[0].pop_back();
  CHECK_FAILS(rows.system(a, {.block = 3, .near_kernel = options.near_kernel}), "vector has");
  CHECK_FAILS(rows.system(a, {.block = 3, .coordinates = options.near_kernel[0]}), "are given");
  CHECK_FAILS(rows.system(a, {.coordinates = options.coordinates}), "must be 2 or 3");
  if (is_last) options.coordinates.back() = NAN;
  CHECK_FAILS(rows.system(a, {.block = 3, .coordinates = options.coordinates}), "nan");
}
