#include <Eigen/Dense>
#include <seam/seam.hpp>

#include "support/orders.hpp"
#include "support/uneven.hpp"

using namespace seam;

namespace {

using Averaged = AveragedDirichletNeumann<AnySmoother<>>;

/// The report and the values after at most so many iterations from zero.
std::pair<SolveReport, std::vector<double>> run_averaged(const Averaged& method, const Matrix<>& a,
                                                         const Vector<Distributed>& b,
                                                         int iterations = 1000) {
  Vector<Accumulated> x(a.layout());
  const LinearSolver<Averaged> solver{
      .method = method, .tolerance = 1e-10, .max_iterations = iterations};
  const SolveReport report = solver.solve(a, b, x);
  return {report, everywhere(world(), x.to_host())};
}

/// One subdomain's dense equations, whose last unknowns are those of the interface.
struct DenseSide {
  static constexpr int shared = 3;
  Eigen::MatrixXd a;
  Eigen::VectorXd f;
  Eigen::VectorXd u;

  /// A ring of springs of many strengths, each of whose nodes is also held by a weak one.
  DenseSide(int size, double stiffness) : a(Eigen::MatrixXd::Zero(size, size)), f(size), u(size) {
    for (int i = 0; i < size; ++i) {
      const int j = (i + 1) % size;
      const double spring = stiffness * (2 + std::sin(size * i));
      a(i, i) += 1.3 * spring;
      a(j, j) += spring;
      a(i, j) = a(j, i) = -spring;
      f(i) = 50 * std::cos(size + (2 * i));
    }
    solve_dirichlet(Eigen::VectorXd::Zero(shared));
  }

  [[nodiscard]] Eigen::VectorXd values() const { return u.tail(shared); }
  [[nodiscard]] Eigen::VectorXd outward_flux() const { return (a * u - f).tail(shared); }

  void solve_neumann(const Eigen::VectorXd& outward) {
    Eigen::VectorXd load = f;
    load.tail(shared) += outward;
    u = a.partialPivLu().solve(load);
  }

  void solve_dirichlet(const Eigen::VectorXd& given) {
    Eigen::MatrixXd held = a;
    Eigen::VectorXd load = f;
    for (auto i = a.rows() - shared; i < a.rows(); ++i) {
      held.row(i).setZero();
      held(i, i) = 1;
    }
    load.tail(shared) = given;
    u = held.partialPivLu().solve(load);
  }
};

}  // namespace

TEST_CASE("whatever the contrast, a substructuring method is right or has not converged") {
  using Any = AnySmoother<>;
  for_uneven_problems({Uneven::materials, Uneven::penalties}, [](Uneven problem,
                                                                 bool must_be_solved) {
    const auto solves = [&]<class Method>(const Method& method) {
      return problem.is_solved_by(LinearSolver<Method>{.method = method, .max_iterations = 200});
    };
    CHECK(solves(Schur<BDDC<Any>, Any>{{Direct{}}, Direct{}}) >= must_be_solved);
    CHECK(solves(FETIDP<Any, Any>{Direct{}, Direct{}}) >= must_be_solved);
    static_cast<void>(solves(Schur<NeumannNeumann<Any>, Any>{{Direct{}}, Direct{}}));
    static_cast<void>(solves(FETI<Any, Any>{Direct{}, Direct{}}));
    static_cast<void>(solves(Uzawa<Any>{.local = Direct{}}));
    problem.grid.subdomains = 2;
    static_cast<void>(solves(DirichletNeumann<Any>{.local = Direct{}}));
  });
}

TEST_CASE("FETI-DP stops at the rounding floor, however its last digits fall") {
  const auto mesh =
      box<2>(world(), {.cells = {72, 72}}, {.subdomains = 12, .partitioner = Metis{}});
  const LinearSolver<FETIDP<AnySmoother<>, AnySmoother<>>> solver{.method = {Direct{}, Direct{}},
                                                                  .tolerance = 1e-10};
  for (int k = 0; k < 8; ++k) {
    const auto stripes = KOKKOS_LAMBDA(Point<2> x) {
      return std::sin(24 * pi * x[1]) > 0 && std::abs(x[0] - 0.5) < 0.4 ? 1e5 + (1e3 * k) : 1;
    };
    const Discretization system(
        mesh, Problem{.diffusion = stripes, .source = 1.0}.dirichlet("left", 0.0), P1{});
    Vector<Accumulated> x(system.matrix().layout());
    const SolveReport report = solver.solve(system.matrix(), system.rhs(), x);
    CHECK(report.reason == Reason::rounding_floor);
    CHECK(report.iterations <= 24);
  }
}

TEST_CASE("averaged Dirichlet-Neumann takes the steps of Deotte's Algorithm 4") {
  std::array sides{DenseSide(7, 300), DenseSide(9, 800)};
  std::vector<std::vector<GlobalIndex>> unknowns;
  std::vector<std::vector<Entry>> entries;
  std::vector<double> loads;
  for (int s = 0; s < 2; ++s) {
    if (s * (world().size() - 1) != world().rank()) continue;
    const auto size = static_cast<Index>(sides[s].f.size());
    unknowns.emplace_back();
    entries.emplace_back();
    for (Index i = 0; i < size; ++i) {
      unknowns.back().push_back(size - i + (i < size - DenseSide::shared ? 100 * s : 0));
      loads.push_back(sides[s].f(i));
      for (Index j = 0; j < size; ++j) entries.back().push_back({i, j, sides[s].a(i, j)});
    }
  }
  const Layout layout(world(), unknowns);
  const Matrix<> a(layout, entries);
  const Vector<Distributed> b(layout, loads);

  constexpr double theta = 0.7;
  constexpr double delta = 0.4;
  constexpr double beta = 0.55;
  constexpr double alpha = 0.2;
  auto& [one, two] = sides;
  for (int k = 1; k <= 4; ++k) {
    Eigen::VectorXd mu = theta * one.outward_flux() - (1 - theta) * two.outward_flux();
    Eigen::VectorXd g = delta * one.values() + (1 - delta) * two.values();
    one.solve_neumann(mu);
    two.solve_dirichlet(g);
    mu = beta * one.outward_flux() - (1 - beta) * two.outward_flux();
    g = alpha * one.values() + (1 - alpha) * two.values();
    one.solve_dirichlet(g);
    two.solve_neumann(-mu);
    const auto values = run_averaged({theta, delta, beta, alpha, Direct{}}, a, b, k).second;
    for (int i = 0; i < one.u.size(); ++i)
      CHECK(std::abs(values[i] - one.u(i)) < 1e-12 * one.u.norm());
  }
}

TEST_CASE("on mirror-image halves, averaged Dirichlet-Neumann has its closed-form rates") {
  const auto halves = box<2>(world(), {.cells = {16, 6}, .upper = {80, 30}}, {.subdomains = 2});
  const auto run = [&](const Averaged& method, double k) {
    const auto diffusion = KOKKOS_LAMBDA(Point<2> x) { return x[0] < 40 ? 0.02 : 0.02 * k; };
    const Discretization system(halves,
                                Problem{.diffusion = diffusion, .source = 3.0}
                                    .dirichlet("left", 20.0)
                                    .dirichlet("right", -7.0),
                                P1{});
    return run_averaged(method, system.matrix(), system.rhs()).first;
  };
  // With S_2 = S_1 and plain means, an iteration halves every error.
  const Averaged plain{0.5, 0.5, 0.5, 0.5, Direct{}};
  const SolveReport equal = run(plain, 1);
  CHECK(equal.converged());
  for (int k = 1; k < 12; ++k)
    CHECK(equal.history.at(k + 1) / equal.history.at(k) == near(0.5, 1e-9));

  // With S_2 = k S_1, their rate is (1 + k) / 4√k, which passes 1 at k = 13.9. The shares that are
  // chosen by default have the rate √k / (1 + k).
  const auto predicted = [](double rate) { return std::log(1e-10) / std::log(rate); };
  CHECK(std::abs(run(plain, 4).iterations - predicted(5.0 / 8)) < 5);
  CHECK(!run(plain, 16).converged());
  for (const double k : {1e-4, 1.0, 16.0}) {
    const SolveReport report = run({.local = Direct{}}, k);
    CHECK(report.converged());
    CHECK(std::abs(report.iterations - predicted(std::sqrt(k) / (1 + k))) < 3);
  }
}

TEST_CASE("averaged Dirichlet-Neumann damps itself on strips, and refuses what it cannot solve") {
  const auto run = [](const Problem& problem, Index strips, const Averaged& method) {
    const auto mesh = box<2>(world(), {.cells = {36, 6}, .upper = {6, 4}}, {.subdomains = strips});
    const Discretization system(mesh, problem, P2{});
    return run_averaged(method, system.matrix(), system.rhs()).first;
  };
  const auto held = Problem{.source = 1.0}.dirichlet("top", 5.0);
  for (const Index strips : {1, 3, 6}) {
    const SolveReport report = run(held, strips, {.local = Direct{}});
    CHECK(report.converged());
    CHECK(report.iterations <= 25 * strips);
  }
  CHECK(!run(held, 6, {0.5, 0.5, 0.5, 0.5, Direct{}}).converged());
  CHECK_FAILS(run(Problem{}.dirichlet("left", 5.0), 2, {.local = Direct{}}), "on every subdomain");
  CHECK_FAILS(run(held, 2, {.beta = 1.5, .local = Direct{}}), "between 0 and 1");
}
