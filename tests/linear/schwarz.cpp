#include <seam/linear/factor/incomplete.hpp>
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
