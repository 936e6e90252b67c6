#include <seam/algebra/any_storage.hpp>
#include <seam/comm/counting.hpp>
#include <seam/linear/factor/incomplete.hpp>
#include <seam/linear/krylov/gmres.hpp>
#include <seam/linear/krylov/richardson.hpp>
#include <seam/linear/schwarz/geneo.hpp>
#include <seam/linear/schwarz/schwarz.hpp>
#include <seam/linear/smoother/gauss_seidel.hpp>

#include "support/solving.hpp"

using namespace seam;
using Eigen::MatrixXd;

namespace {

using Local = AnySmoother<>;

/// For each node, how many layers outside a subdomain it lies.
Eigen::VectorXd layers_from(const Grid& grid, int subdomain) {
  const MatrixXd a = grid.dense();
  Eigen::VectorXd layer(a.rows());
  for (int i = 0; const auto& set : sharing_sets(grid))
    layer[i++] = set.contains(subdomain) ? 0 : 99;
  for (int round = 0; round < 3; ++round) {
    for (int i = 0; i < a.rows(); ++i) {
      for (int j = 0; j < a.rows(); ++j)
        layer[j] = std::min(layer[j], layer[i] + (a(i, j) != 0 ? 1 : 99));
    }
  }
  return layer;
}

/// The textbook operators.
struct DenseSchwarz {
  MatrixXd additive, restricted, coarse;

  DenseSchwarz(const Grid& grid, int overlap) {
    const MatrixXd a = grid.dense();
    const auto sets = sharing_sets(grid);
    additive = restricted = MatrixXd::Zero(a.rows(), a.rows());
    MatrixXd z(a.rows(), 0);
    for (int s = 0; s < grid.subdomains; ++s) {
      const Eigen::VectorXd weights = (overlap + 1 - layers_from(grid, s).array()).max(0);
      std::vector<int> members;
      for (int i = 0; i < a.rows(); ++i) {
        if (weights[i] > 0) members.push_back(i);
      }
      MatrixXd term = MatrixXd::Zero(a.rows(), a.rows());
      term(members, members) = MatrixXd(a(members, members)).inverse().eval();
      additive += term;
      // A column of the inverse is nonzero on one connected piece.
      for (const int i : members) {
        if (term.col(i).head(i).any()) continue;
        z.conservativeResize(Eigen::NoChange, z.cols() + 1);
        z.rightCols(1) = (term.col(i).array() != 0).select(weights, 0);
      }
      for (const int i : members)
        restricted.row(i) += term.row(i) * (*sets[i].begin() == s ? 1 : 0);
    }
    for (int i = 0; i < a.rows(); ++i) z.row(i) /= z.row(i).sum();
    coarse = z * (z.transpose() * a * z).inverse() * z.transpose();
  }
};

/// Deotte's m by m stencil in two halves, with b and c along the lines and x and y across them.
Matrix<> two_halves(double b, double c, double x, double y) {
  constexpr int m = 16;
  std::vector<std::vector<GlobalIndex>> unknowns;
  std::vector<std::vector<Entry>> entries;
  for (int half = 0; half < 2; ++half) {
    if (half != world().rank() && world().size() > 1) continue;
    const int first = half * (m / 2 - 1) * m;
    auto& nodes = unknowns.emplace_back((m / 2 + half) * m);
    std::iota(nodes.begin(), nodes.end(), first);
    auto& list = entries.emplace_back();
    for (int i = half * m; i < std::ssize(nodes); ++i) {
      list.push_back({i, i, -b - c - x - y});
      if (i % m > 0) list.insert(list.end(), {{i, i - 1, b}, {i - 1, i, c}});
      if (i >= m) list.insert(list.end(), {{i, i - m, x}, {i - m, i, y}});
    }
  }
  return {Layout(world(), unknowns), entries};
}

/// The spectral radius of I - M A, by the power method on its square.
double rate(const AnySmoother<>& recipe, const Matrix<>& a) {
  auto m = recipe.build(a);
  Vector<Accumulated> error(a.layout());
  fill(error, 1);
  auto correction = error;
  double growth = 1;
  for (int step = 0; step < 150; ++step) {
    scale(1 / norm(error), error);
    for (int twice = 0; twice < 2; ++twice) {
      m.apply(a * error, correction);
      axpy(-1, correction, error);
    }
    growth = norm(error);
  }
  return std::sqrt(growth);
}

/// A subdomain's lowest modes, from an eigensolver that is given no time to find them.
struct Impatient {
  static detail::CoarseVectors vectors(const detail::CoarseInput& input) {
    const detail::HostCsr& a = input.local->matrix;
    return detail::low_modes<double>(a, detail::identity(a.rows()), 0.9, 40, *input.shortfall, 1);
  }
};

/// A communication policy and a storage policy in one, which counts the products that run while
/// messages are in flight.
struct Watching : AllReduce {
  struct Seen {
    bool in_flight = false;
    int hidden = 0;
  };
  std::shared_ptr<Seen> seen = std::make_shared<Seen>();

  template <class Inner>
  struct Watched {
    Inner inner;
    std::shared_ptr<Seen> seen;

    void begin(std::span<const Message> messages) {
      seen->in_flight = true;
      inner.begin(messages);
    }
    void end() {
      inner.end();
      seen->in_flight = false;
    }
    void multiply(const Array<double>& x, const Array<double>& y) const {
      seen->hidden += seen->in_flight ? 1 : 0;
      inner.multiply(x, y);
    }
  };

  [[nodiscard]] auto connect(const boost::mpi::communicator& ranks,
                             std::span<const int> neighbours) const {
    auto channel = NonBlocking::connect(ranks, neighbours);
    return Watched<decltype(channel)>{std::move(channel), seen};
  }
  [[nodiscard]] Watched<CsrMatrix<>> build(const CsrMatrix<>& rows) const { return {rows, seen}; }
};

}  // namespace

TEST_CASE("Schwarz methods equal their dense formulas") {
  const Grid grid{.n = 9, .subdomains = 6, .wind = 2, .skew = 1};
  const auto system = grid.system();
  const MatrixXd a = grid.dense();
  const MatrixXd identity = MatrixXd::Identity(81, 81);
  for (const int overlap : {0, 2}) {
    const DenseSchwarz dense(grid, overlap);
    const auto check = [&](const AnySmoother<>& recipe, const MatrixXd& wanted) {
      CHECK(gap(dense_action(recipe, system), wanted) < 1e-9);
    };
    check(Schwarz<Local>{overlap, Direct{}, NoCoarseSpace{}}, dense.additive);
    check(RestrictedSchwarz<Local>{overlap, Direct{}, NoCoarseSpace{}}, dense.restricted);
    check(Schwarz<Local>{overlap, Direct{}, Nicolaides{}, Correction::additive},
          dense.additive + dense.coarse);
    check(Schwarz<Local>{overlap, Direct{}}, dense.coarse + (identity - dense.coarse * a) *
                                                                dense.additive *
                                                                (identity - a * dense.coarse));
  }
}

TEST_CASE("multiplicative Schwarz is a product of projections") {
  const Grid grid{.n = 10, .subdomains = 14};
  const MatrixXd a = grid.dense();
  const auto error = [&](const AnySmoother<>& recipe) -> MatrixXd {
    return MatrixXd::Identity(100, 100) - dense_action(recipe, grid.system()) * a;
  };
  const MatrixXd there = error(MultiplicativeSchwarz<Local>{0, Direct{}, NoCoarseSpace{}});
  const MatrixXd back = a.inverse() * there.transpose() * a;
  CHECK(gap(error(SymmetricSchwarz<Local>{0, Direct{}, NoCoarseSpace{}}), back * there) < 1e-10);
}

TEST_CASE("two halves converge at Deotte's closed-form rates") {
  struct Case {
    double along, across, additive, multiplicative;
  };
  for (const auto& [along, across, additive, multiplicative] :
       {Case{-1, -1, 0.8177601515, 0.6687316654}, Case{-1, -10, 0.8804925488, 0.7752671285},
        Case{-10, -1, 0.5623410944, 0.3162275065}}) {
    const auto a = two_halves(along, along, across, across);
    CHECK(rate(Schwarz<Local>{no_overlap, Direct{}, NoCoarseSpace{}}, a) == near(additive, 1e-6));
    CHECK(rate(MultiplicativeSchwarz<Local>{no_overlap, Direct{}, NoCoarseSpace{}}, a) ==
          near(multiplicative, 1e-6));
  }
}

TEST_CASE("any local solver gives the solution, the same bits on all ranks, and no allocations") {
  const Grid grid{.n = 24, .subdomains = 7};
  for (const auto& local : std::vector<Local>{Direct{}, IUL{}, SSOR{}, Jacobi{}, AMG{}}) {
    const AnySolver<> solver{.preconditioner = Schwarz<Local>{2, local}, .tolerance = 1e-10};
    const auto x = outcome(solver, grid).x;
    CHECK(gap(x, dense_solution(grid)) < 1e-8);
    CHECK(x == outcome(solver, {.n = 24, .subdomains = 7, .comm = Communicator::self()}).x);
    CHECK(allocations_while_iterating(solver, grid) == 0);
  }
  CHECK_FAILS(outcome(AnySolver<>{.preconditioner = Schwarz<Local>{1, GaussSeidel{}}}, grid),
              "symmetric preconditioner");
  CHECK_FAILS(outcome(AnySolver<>{.preconditioner = Schwarz<Local>{-2, Direct{}}}, grid),
              "overlap");
}

TEST_CASE("subdomains may be tiny, empty, or covered by their overlap") {
  for (const CoarseSpace& space : {CoarseSpace(Nicolaides{}), CoarseSpace(GenEO{})}) {
    for (const int overlap : {no_overlap, 0, 1000}) {
      const Grid grid{.n = 5, .subdomains = 13};
      const AnySolver<> solver{.preconditioner = Schwarz<Local>{overlap, Direct{}, space}};
      CHECK(gap(outcome(solver, grid).x, dense_solution(grid)) < 1e-7);
    }
  }
}

TEST_CASE("GenEO warns when it leaves vectors out, and only then") {
  const auto system = Grid{.n = 30, .subdomains = 6}.system();
  const auto build = [&](const CoarseSpace& space) {
    return Schwarz<Local>{1, Direct{}, space}.build(system.matrix).coarse_size();
  };
  CHECK(warnings_of([&] { return build(GenEO{}); }) == "");
  CHECK_WARNS(build(GenEO{.threshold = 0.8, .max_vectors = 1}), "max_vectors allows on 6 of 6");
  CHECK_WARNS(build(Impatient{}), "did not converge on 6 of 6");

  // Three eigenvalues lie below the threshold.
  const auto unit = detail::identity(20);
  const auto spread =
      detail::map_entries(unit, [](Index i, Index, double) { return 0.1 * (i + 1); });
  for (const Index room : {2, 3}) {
    detail::CoarseShortfall shortfall;
    CHECK(detail::low_modes<double>(spread, unit, 0.35, room, shortfall).rows() == room);
    CHECK(shortfall.cut_short == 3 - room);
  }
}

TEST_CASE("with an inexact local solver, Schwarz takes aggregates and weighs its sum") {
  const Grid grid{.n = 9, .subdomains = 6, .unit = 1e-7, .skew = 1};
  const auto system = grid.system();
  const MatrixXd a = grid.dense();
  const MatrixXd identity = MatrixXd::Identity(81, 81);

  const auto [coarse, rows] = detail::aggregate_basis(
      system.matrix.layout(), detail::on_host(system.matrix.csr()), true, 0.25);
  const auto numbers = global_numbers(coarse);
  MatrixXd z(81, coarse.global_size());
  for (int j = 0; j < z.cols(); ++j) {
    std::vector<double> column(rows.rows());
    for (Index i = 0; i < rows.rows(); ++i)
      rows.for_row(i, [&](Index k, double value) { column[i] += numbers[k] == j ? value : 0; });
    z.col(j) = system.dense(Vector<Accumulated>(system.matrix.layout(), column));
  }
  CHECK(z.cols() > 6);
  const MatrixXd q = z * (z.transpose() * a * z).inverse() * z.transpose();

  // Jacobi as the local solver: the weights of an unknown's corrections sum to 1.
  const MatrixXd jacobi = dense_action(Jacobi{}, system);
  for (const int overlap : {no_overlap, 0, 2}) {
    CHECK(gap(dense_action(Schwarz<Local>{overlap, Jacobi{}}, system),
              q + (identity - q * a) * jacobi * (identity - a * q)) < 1e-9);
  }
  CHECK(Schwarz<Local>{1, Jacobi{}, Nicolaides{}}.build(system.matrix).coarse_size() ==
        Schwarz<Local>{1, Direct{}}.build(system.matrix).coarse_size());
  CHECK_FAILS((Schwarz<Local>{1, Direct{}, SmoothedAggregates{1.5}}.build(system.matrix)),
              "strength");
}

TEST_CASE("aggregates serve convection and unknowns in different units, but no negative diagonal") {
  const AnySolver<GMRES<>> gmres{.preconditioner = RestrictedSchwarz<Local>{1, ILU{}}};
  for (const double wind : {0.1, 1e4}) {
    const auto report = outcome(gmres, {.n = 100, .subdomains = 9, .wind = wind}).report;
    CHECK(report.converged());
    CHECK(report.iterations <= 20);
  }

  const auto system = Grid{.n = 60, .subdomains = 5}.system();
  const auto unit = [&](Index i) { return std::pow(10, detail::scramble(system.nodes[i]) % 5); };
  const auto scaled = detail::map_entries(
      detail::on_host(system.matrix.csr()),
      [&](Index i, Index j, double value) { return unit(i) * value * unit(j); });
  Vector<Accumulated> x(system.matrix.layout());
  const auto report = AnySolver<>{.preconditioner = Schwarz<Local>{1, IUL{}}}.solve(
      Matrix<>(x.layout(), detail::on_device<double>(scaled)), system.load(), x);
  CHECK(report.converged());
  CHECK(report.iterations <= 30);

  Grid indefinite{.n = 8, .penalty = std::vector(64, 0.0)};
  indefinite.penalty[20] = -50;
  CHECK_WARNS(outcome(gmres, indefinite), "Nicolaides");
  const Warnings silence({.print = false});
  CHECK(gap(outcome(gmres, indefinite).x, dense_solution(indefinite)) < 1e-6);
  CHECK_FAILS((Schwarz<Local>{1, ILU{}, SmoothedAggregates{}}.build(indefinite.system().matrix)),
              "positive diagonal");
}

TEST_CASE("rows in different units keep the Nicolaides coarse space") {
  Grid grid{.n = 40, .row_factor = std::vector(1600, 1.0)};
  for (std::size_t i = 0; i < grid.row_factor.size(); i += 3) grid.row_factor[i] = 1000;
  const AnySolver<GMRES<>> gmres{.preconditioner = RestrictedSchwarz<Local>{1, ILU{}}};
  CHECK_WARNS(outcome(gmres, grid), "rows of one scale");
  const Warnings silence({.print = false});
  CHECK(outcome(gmres, grid).report.converged());
}

TEST_CASE("factors that need only smooth keep their pivots away from zero") {
  const auto action = [](Grid::System system, bool only_smoothing) {
    system.matrix = {system.matrix.layout(),
                     system.matrix.csr(),
                     {.symmetric = true, .needs_only_smoothing = only_smoothing}};
    return dense_action(IUL{}, system);
  };
  // A ring with one positive coupling, whose last plain pivot vanishes at the diagonal 2√3.
  const MatrixXd ring{{3.47, -2, 0, 2}, {-2, 3.47, -2, 0}, {0, -2, 3.47, -2}, {2, 0, -2, 3.47}};
  const Eigen::Vector4d units{1, 1e3, 1e-4, 7};
  const MatrixXd a = units.asDiagonal() * ring * units.asDiagonal();
  // The trace bounds the eigenvalues, which are positive; two of them are 1.
  CHECK((action(system_of(a), false) * a).trace() > 20);
  CHECK((action(system_of(a), true) * a).trace() < 5);
  CHECK(action(Grid{.n = 6}.system(), true) == action(Grid{.n = 6}.system(), false));
}

TEST_CASE("a coarse unknown whose vector is zero does no harm") {
  const auto layout = Layout::single(2);
  const auto k = detail::filter(detail::identity(2), [](Index i, Index, double) { return i == 0; });
  CHECK(detail::local_diagonal(detail::with_unused_held(layout, k))[1] == 1);
}

TEST_CASE("a large coarse problem goes to multigrid, unless its solver was assigned") {
  const auto action = [](const Schwarz<Local>& recipe, const Grid& grid) {
    const auto system = grid.system();
    Vector<Accumulated> w(system.matrix.layout());
    recipe.build(system.matrix).apply(system.load(), w);
    return system.dense(w);
  };
  const auto departure = [&](Schwarz<Local> recipe, const Grid& grid) {
    const auto automatic = action(recipe, grid);
    CHECK(
        automatic ==
        action(recipe, {.n = grid.n, .subdomains = grid.subdomains, .comm = Communicator::self()}));
    recipe.coarse_solver = Direct{};
    return gap(automatic, action(recipe, grid));
  };
  CHECK(departure({1, IUL{}}, {.n = 30}) == 0);
  const double cycle = departure({1, IUL{}}, {.n = 110, .subdomains = 20});
  CHECK(cycle > 1e-4);
  CHECK(cycle < 0.5);

  // The other spaces are small, so these get a lower limit.
  const Grid many{.n = 100, .subdomains = 180};
  const Direct early{.gives_way_above = 100};
  CHECK(departure({1, Direct{}, Nicolaides{}}, many) == 0);
  CHECK(departure({1, Direct{}, Nicolaides{}, Correction::balanced, early}, many) > 1e-4);
  CHECK(departure({1, Direct{}, GenEO{}, Correction::balanced, {5}}, {.n = 30}) == 0);
}

TEST_CASE("Accumulated saves Schwarz an exchange, hides the product's, and changes no iterate") {
  const Grid grid{.n = 30, .subdomains = 7, .skew = 1};
  const auto system = grid.system();
  const Watching watching;
  const Counting counting(watching);
  const Layout layout = system.matrix.layout().with(counting);
  const Matrix<> a(layout, system.matrix.csr());
  const Vector<Distributed> b(layout, system.load().view());

  struct Cost {
    GlobalIndex exchanges;  // in the third iteration
    int hidden_products;
    std::vector<double> history;
  };
  const auto cost = [&]<class D>(CG<D> method, const AnySmoother<>& schwarz) {
    Cost found{};
    const auto count = [&](int iteration, double /*residual*/) {
      if (iteration == 3) found = {counting.traffic().exchanges, watching.seen->hidden, {}};
      counting.reset();
      watching.seen->hidden = 0;
    };
    const LinearSolver<CG<D>, AnySmoother<>, AnyStorage<>> solver{
        .method = method, .preconditioner = schwarz, .storage = watching, .monitor = count};
    Vector<Accumulated> x(layout);
    const SolveReport report = solver.solve(a, b, x);
    CHECK(report.converged());
    found.history = report.history;
    return found;
  };
  const auto compare = [&](const AnySmoother<>& schwarz, GlobalIndex exchanges) {
    const Cost accumulated = cost(CG<Accumulated>{}, schwarz);
    const Cost distributed = cost(CG<Distributed>{}, schwarz);
    CHECK(accumulated.exchanges == exchanges);
    CHECK(distributed.exchanges == exchanges + 1);
    CHECK(accumulated.hidden_products == 1);
    CHECK(distributed.hidden_products == 0);
    for (int k = 0; k < 6; ++k)
      CHECK(accumulated.history.at(k) / distributed.history.at(k) == near(1, 1e-8));
  };
  // The product, the sum of the corrections, and a gather and a scatter for each coarse solve.
  for (const int overlap : {no_overlap, 0, 1, 3}) {
    compare(Schwarz<Local>{overlap, IUL{}, NoCoarseSpace{}}, 2);
    compare(Schwarz<Local>{overlap, IUL{}, {}, Correction::additive}, 4);
    compare(Schwarz<Local>{overlap, IUL{}}, 6);
  }
  compare(Schwarz<Local>{2, Direct{}}, 6);
  CHECK(allocations_while_iterating(
            AnySolver<CG<Accumulated>>{.preconditioner = Schwarz<Local>{2, IUL{}}}, grid) == 0);
}

TEST_CASE("each Schwarz method does the same with an accumulated residual") {
  const auto system = Grid{.n = 14, .subdomains = 9, .wind = 3, .skew = 1}.system();
  for (const int overlap : {no_overlap, 0, 2}) {
    for (const Local& recipe : std::vector<Local>{Schwarz<Local>{overlap, ILU{}},
                                                  RestrictedSchwarz<Local>{overlap, Direct{}},
                                                  SymmetricSchwarz<Local>{overlap, ILU{}}}) {
      auto m = recipe.build(system.matrix);
      Vector<Accumulated> one(system.matrix.layout());
      Vector<Accumulated> other(system.matrix.layout());
      m.apply(system.load(), one);
      m.apply(accumulate(system.load()), other);
      CHECK(gap(system.dense(one), system.dense(other)) < 1e-13);
    }
  }
}
