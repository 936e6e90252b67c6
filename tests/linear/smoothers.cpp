#include <seam/comm/counting.hpp>
#include <seam/linear/factor/direct.hpp>
#include <seam/linear/factor/incomplete.hpp>
#include <seam/linear/smoother/gauss_seidel.hpp>

#include "support/solving.hpp"

using namespace seam;
using Eigen::MatrixXd;

namespace {

/// The nodes by the number of their copies, and then as the lowest subdomain lists them.
std::vector<int> class_order(const Grid& grid, int sign) {
  const auto system = grid.system();
  std::vector<int> order;
  for (const auto node : everywhere(grid.comm, system.nodes)) {
    if (std::ranges::count(order, node) == 0) order.push_back(static_cast<int>(node));
  }
  const auto sets = sharing_sets(grid);
  std::ranges::stable_sort(order, {}, [&](int i) { return sign * std::ssize(sets[i]); });
  return order;
}

/// The product of the textbook ILU(fill) factors of the reduced matrix, in a given order.
MatrixXd dense_ilu(const Grid& grid, const std::vector<int>& order, int fill) {
  const auto sets = sharing_sets(grid);
  const auto admissible = [&](int i, int j) {
    return std::ranges::includes(sets[order[i]], sets[order[j]]) ||
           std::ranges::includes(sets[order[j]], sets[order[i]]);
  };
  MatrixXd a = reduced_matrix(grid)(order, order);
  const auto n = static_cast<int>(a.rows());
  MatrixXd level = (a.array() == 0).cast<double>() * 1e6;
  for (const bool numeric : {false, true}) {
    for (int k = 0; k < n; ++k) {
      for (int i = k + 1; i < n; ++i) {
        if (level(i, k) > fill) continue;
        if (numeric) a(i, k) /= a(k, k);
        for (int j = k + 1; j < n; ++j) {
          if (level(k, j) > fill || !admissible(i, j)) continue;
          level(i, j) = std::min(level(i, j), level(i, k) + level(k, j) + 1);
          if (numeric && level(i, j) <= fill) a(i, j) -= a(i, k) * a(k, j);
        }
      }
    }
  }
  MatrixXd product(n, n);
  product(order, order) =
      MatrixXd(a.triangularView<Eigen::UnitLower>()) * MatrixXd(a.triangularView<Eigen::Upper>());
  return product;
}

/// Checks that a preconditioner inverts a matrix.
void check_inverts(const AnySmoother<>& recipe, const Grid& grid, const MatrixXd& m) {
  CHECK(gap(dense_action(recipe, grid.system()) * m, MatrixXd::Identity(m.rows(), m.rows())) <
        1e-11);
}

/// Checks SOR both ways and SSOR, for a matrix whose unknowns are visited by rising `turn`.
void check_sweeps(const Grid& grid, Ordering ordering, const MatrixXd& a,
                  const std::vector<int>& turn) {
  constexpr double omega = 1.3;
  const MatrixXd d = (a.diagonal() / omega).asDiagonal();
  MatrixXd forward = d;
  MatrixXd backward = d;
  for (int i = 0; i < a.rows(); ++i) {
    for (int j = 0; j < a.rows(); ++j) {
      if (turn[i] != turn[j]) (turn[j] < turn[i] ? forward : backward)(i, j) = a(i, j);
    }
  }
  check_inverts(SOR{omega, ordering}, grid, forward);
  check_inverts(SOR{omega, ordering, true}, grid, backward);
  check_inverts(SSOR{omega, ordering}, grid, forward * d.inverse() * backward / (2 - omega));
}

}  // namespace

TEST_CASE("ILU, IUL and IC are the incomplete factors of the whole reduced matrix") {
  for (const Index subdomains : {1, 7}) {
    for (const int fill : {0, 1, 4}) {
      const Grid grid{.n = 9, .subdomains = subdomains, .wind = 2};
      auto order = class_order(grid, -1);
      check_inverts(ILU{fill}, grid, dense_ilu(grid, order, fill));
      std::ranges::reverse(order);
      check_inverts(IUL{fill}, grid, dense_ilu(grid, order, fill));
      const Grid still{.n = 9, .subdomains = subdomains};
      check_inverts(IC{fill}, still, dense_ilu(still, class_order(still, 1), fill));
    }
  }
}

TEST_CASE("with all its fill, IUL on two subdomains is exact, as Direct is on any") {
  const Grid halves{.n = 8, .subdomains = 2, .wind = 1};
  check_inverts(IUL{.fill = 64}, halves, halves.dense());
  for (const Grid& grid : {Grid{.n = 8}, Grid{.n = 8, .wind = 9}, Grid{.n = 8, .unit = -1e-40}})
    check_inverts(Direct{}, grid, grid.dense());
}

TEST_CASE("Direct pivots, and refuses a singular matrix") {
  const MatrixXd a{{0, 2, 1}, {2, 0, 0}, {1, 0, 1e-3}};
  CHECK(gap(dense_action(Direct{}, system_of(a)), a.inverse()) < 1e-12);
  CHECK_FAILS(Direct::build(system_of(MatrixXd{{1, -1}, {-1, 1}}).matrix), "singular");
}

TEST_CASE("modified factors keep the sums of dominant rows, on the reduced pattern") {
  for (const auto& [recipe, subdomains] :
       std::vector<std::pair<AnySmoother<>, Index>>{{ILU{.modified = true}, 1},
                                                    {IC{.modified = true}, 4},
                                                    {IUL{.fill = 1, .modified = true}, 7}}) {
    const Grid grid{.n = 80, .subdomains = subdomains, .mass = 4};
    const auto sets = sharing_sets(grid);
    const auto system = grid.system();
    Eigen::VectorXd sums = Eigen::VectorXd::Zero(system.size);
    grid.terms([&](int /*subdomain*/, int i, int j, double value) {
      if (std::ranges::includes(sets[i], sets[j]) || std::ranges::includes(sets[j], sets[i]))
        sums[i] += value;
    });
    Vector<Accumulated> w(system.matrix.layout());
    recipe.build(system.matrix).apply(distribute(system.spread(sums)), w);
    CHECK(gap(system.dense(w), Eigen::VectorXd::Ones(system.size)) < 1e-12);
  }
}

TEST_CASE("modified factors give the same bits on all ranks") {
  for (const auto& m : std::vector<AnySmoother<>>{ILU{.modified = true}, IUL{.modified = true}}) {
    const AnySolver<> solver{.preconditioner = m};
    const Grid grid{.n = 80, .subdomains = 5};
    Grid alone = grid;
    alone.comm = Communicator::self();
    const auto [report, x] = outcome(solver, grid);
    CHECK(x == outcome(solver, alone).x);
    CHECK(report.iterations <
          outcome(AnySolver<>{.preconditioner = IUL{}}, grid).report.iterations);
  }
}

TEST_CASE("factors are modified in a light wind, and plain in a strong one") {
  for (const double wind : {0.2, 20.0}) {
    const auto system = Grid{.n = 60, .subdomains = 2, .wind = wind}.system();
    const auto answer = [&](bool modified) {
      Vector<Accumulated> w(system.matrix.layout());
      IUL{.modified = modified}.build(system.matrix).apply(system.load(), w);
      return system.dense(w);
    };
    const auto warnings =
        warnings_of([&] { CHECK((answer(true) == answer(false)) == (wind > 1)); });
    CHECK((warnings.find("left unmodified") != std::string::npos) == (wind > 1));
  }
}

TEST_CASE("an IUL solve takes one accumulation, and an ILU solve two") {
  const Counting<> counter;
  const auto system = Grid{.comm = world().with(counter)}.system();
  const auto r = system.load();
  auto w = accumulate(r);
  const auto exchanges = [&](const AnySmoother<>& recipe) {
    auto built = recipe.build(system.matrix);
    counter.reset();
    built.apply(r, w);
    CHECK(counter.traffic().reductions == 0);
    return counter.traffic().exchanges;
  };
  CHECK(exchanges(IUL{}) == 1);
  CHECK(exchanges(ILU{}) == 2);
  CHECK(exchanges(SSOR{}) == 1);
}

TEST_CASE("a failed pivot is shifted or reported") {
  // Kershaw's matrix is positive definite, and its IC(0) is not.
  const auto system =
      system_of(MatrixXd{{3, -2, 0, 2}, {-2, 3, -2, 0}, {0, -2, 3, -2}, {2, 0, -2, 3}});
  CHECK(IC{}.build(system.matrix).shift() > 0);
  CHECK(IC{.fill = 2}.build(system.matrix).shift() == 0);
  CHECK_FAILS(IC{.shift = false}.build(system.matrix), "pivot -5");
  CHECK_FAILS(IC{}.build(Grid{.wind = 1}.system().matrix), "symmetric");
  CHECK_FAILS(ILU{}.build(Grid{.unit = 0}.system().matrix), "no shift");
}

TEST_CASE("fill cuts IC's iterations several-fold") {
  const auto iterations = [](int fill) {
    return outcome(AnySolver<>{.preconditioner = IC{fill}}, {.n = 60, .subdomains = 2})
        .report.iterations;
  };
  CHECK(iterations(0) > 4 * iterations(8));
}

TEST_CASE("hybrid sweeps go through the interiors, then the edges, then the vertices") {
  const Grid grid{.n = 9, .subdomains = 7, .wind = 2};
  const auto sets = sharing_sets(grid);
  std::vector<int> turn(81);
  for (int k = 0; const int i : class_order(grid, 1))
    turn[i] = sets[i].size() == 1 ? k++ : 81 + static_cast<int>(sets[i].size());
  check_sweeps(grid, Ordering::hybrid, reduced_matrix(grid), turn);
}

TEST_CASE("multicolour sweeps are red-black on a five-point grid") {
  const Grid grid{.n = 9, .subdomains = 7, .wind = 2};
  std::vector<int> turn(81);
  for (int i = 0; i < 81; ++i) turn[i] = i % 2;
  check_sweeps(grid, Ordering::multicolour, grid.dense(), turn);
}

TEST_CASE("no two coupled unknowns get one colour where two colours are too few") {
  const Grid grid{.n = 9, .subdomains = 7, .skew = 1};
  const auto system = grid.system();
  const auto classes =
      detail::colour_classes(system.matrix.layout(), detail::on_host(system.matrix.csr()));
  CHECK(classes.size() > 2);
  std::vector<double> colours(system.nodes.size());
  for (Index c = 0; c < classes.size(); ++c) {
    for (const Index i : classes[c]) colours[i] = c;
  }
  const auto turn =
      system.dense(Vector<Accumulated>(system.matrix.layout(), colours)).cast<int>().eval();
  check_sweeps(grid, Ordering::multicolour, grid.dense(), {turn.begin(), turn.end()});
  const MatrixXd a = grid.dense();
  for (int i = 0; i < 81; ++i) {
    for (int j = 0; j < i; ++j) REQUIRE((a(i, j) == 0 || turn[i] != turn[j]));
  }
}

TEST_CASE(
    "factors give the same bits on all ranks and in both distributions, and allocate nothing") {
  for (const auto& m : std::vector<AnySmoother<>>{ILU{1}, IUL{1, true}, IC{}, SSOR{},
                                                  SSOR{.ordering = Ordering::multicolour}}) {
    const AnySolver<> solver{.preconditioner = m};
    const Grid grid{.n = 20, .subdomains = 9, .skew = 1};
    Grid alone = grid;
    alone.comm = Communicator::self();
    const auto x = outcome(solver, grid).x;
    CHECK(x == outcome(solver, alone).x);
    CHECK(gap(outcome(AnySolver<CG<Accumulated>>{.preconditioner = m}, grid).x, x) < 1e-8);
    CHECK(allocations_while_iterating(solver, grid) == 0);
  }
}
