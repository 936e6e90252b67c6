#include <seam/linear/auto_solver.hpp>

#include "support/grid.hpp"
#include "support/truss.hpp"

using namespace seam;

namespace {

Matrix<> truss_matrix(const Truss& truss) {
  const auto terms = NodeTerms::of(truss, truss.dimension);
  const auto x = terms.values([&](GlobalIndex unknown) { return truss.coordinate(unknown); });
  return terms.matrix(NearKernel::rigid_motions(terms.layout, truss.dimension, x));
}

/// Solves for a known solution that is both smooth and rough, and checks the error.
template <class Prepared>
SolveReport recover_known(Prepared&& solver, const Matrix<>& a, double accuracy = 1e-5) {
  Vector<Accumulated> wanted(a.layout());
  fill(wanted, 3e-4);
  axpy(1e-6, detail::noise<double>(a.layout()), wanted);
  Vector<Accumulated> x(a.layout());
  const SolveReport report = solver.solve(a * wanted, x);
  CHECK(report.converged());
  axpy(-1, wanted, x);
  CHECK(norm(x) <= accuracy * norm(wanted));
  return report;
}

int block_iterations(const Matrix<>& a) {
  return recover_known(LinearSolver<>{}.prepare(a), a).iterations;
}

/// Fields that diffuse on a Grid, each in its own unit, and each of which feeds the next.
struct CoupledFields {
  int block = 2;
  int n = 40;
  double feeding = 0;
  double wind = 0;
  Index subdomains = 5;
  Communicator comm = world();

  template <class Add>
  void terms(const Add& add) const {
    Grid{.n = n, .subdomains = subdomains, .wind = wind}.terms(
        [&](int s, int i, int j, double value) {
          for (int k = 0; k < block; ++k) {
            const double unit = std::pow(30.0, k);
            add(s, (i * block) + k, (j * block) + k, unit * value);
            if (i == j && k > 0)
              add(s, (i * block) + k, (j * block) + k - 1, -unit * feeding * value);
          }
        });
  }

  [[nodiscard]] Matrix<> matrix() const {
    const auto all = NodeTerms::of(*this, block);
    return all.matrix(NearKernel(all.layout, block));
  }
};

}  // namespace

TEST_CASE("AMG with rigid motions takes few iterations on any lattice and subdomains") {
  for (const Truss& truss :
       {Truss{.n = 3}, Truss{.n = 7, .subdomains = 1}, Truss{.n = 12},
        Truss{.n = 9, .subdomains = 64}, Truss{.n = 12, .contrast = 1e5},
        Truss{.dimension = 2, .n = 16}, Truss{.dimension = 2, .n = 64, .subdomains = 3}}) {
    CAPTURE(truss.n);
    CHECK(block_iterations(truss_matrix(truss)) <= 25);
  }
}

TEST_CASE("AMG for a system is symmetric, and has the same bits on any ranks") {
  const auto energies = [](const Communicator& comm) {
    const Matrix<> a = truss_matrix({.dimension = 2, .n = 70, .subdomains = 3, .comm = comm});
    auto amg = AMG{}.build(a);
    CHECK(amg.levels().size() > 2);
    const auto r = distribute(detail::noise<double>(a.layout(), 1));
    const auto s = distribute(detail::noise<double>(a.layout(), 2));
    Vector<Accumulated> u(a.layout());
    Vector<Accumulated> v(a.layout());
    amg.apply(r, u);
    amg.apply(accumulate(s), v);
    CHECK(std::abs(dot(u, s) - dot(v, r)) <= 1e-5 * dot(u, r));
    return std::pair(dot(u, r), dot(v, s));
  };
  CHECK(energies(world()) == energies(Communicator::self()));
}

TEST_CASE("AMG takes any block size, and vectors that are dependent or zero") {
  for (const int block : {1, 2, 4, 5, 9}) {
    CAPTURE(block);
    CHECK(block_iterations(CoupledFields{.block = block, .n = 24}.matrix()) <= 20);
  }
  const Matrix<> a = truss_matrix({.n = 9});
  std::vector vectors(2, Vector<Accumulated>(a.layout()));
  for (const Index k : {0, 1, 2, 2, 3, 4, 5, 3}) {
    std::vector<double> values(a.layout().size());
    for (Index i = 0; i < a.layout().size(); ++i) values[i] = 1e9 * a.traits().near_kernel(i, k);
    vectors.emplace_back(a.layout(), values);
  }
  const Matrix<> padded(a.layout(), a.csr(), {.near_kernel = NearKernel(3, vectors)});
  CHECK(block_iterations(padded) <= block_iterations(a) + 1);
}

TEST_CASE("The automatic solver takes unsymmetric systems by GMRES, and upwinds convection") {
  for (const CoupledFields& fields :
       {CoupledFields{.feeding = 0.01}, CoupledFields{.block = 3, .feeding = 1e-3, .wind = 0.2},
        CoupledFields{.feeding = 5}, CoupledFields{.feeding = 1e-3, .wind = 20}}) {
    CAPTURE(fields.feeding);
    CAPTURE(fields.wind);
    const Matrix<> a = fields.matrix();
    auto solver = AutoSolver<>{}.prepare(a);
    CHECK(recover_known(solver, a).iterations <= 40);
    CHECK(solver.choice() == (fields.wind > 1 ? "gmres with upwind-amg" : "gmres with amg"));
  }
}

TEST_CASE("AMG for a system takes new values, with or without a near-kernel") {
  const Truss stiffer{.n = 9, .stiffness = 4e-7, .contrast = 1e4};
  const Matrix<> a = truss_matrix({.n = 9});
  const Matrix<> b(a.layout(), truss_matrix(stiffer).csr(), a.traits());
  const Matrix<> plain(a.layout(), a.csr());
  auto solver = AutoSolver<>{}.prepare(plain);
  const int without = recover_known(solver, plain).iterations;
  for (const Matrix<>& next : {a, b}) {
    solver.update(next);
    CHECK(recover_known(solver, next).iterations == block_iterations(next));
  }
  solver.update(plain);
  CHECK(recover_known(solver, plain).iterations == without);
}

TEST_CASE("Multigrid says what it cannot do with a system") {
  const Matrix<> a = truss_matrix({.n = 4});
  CHECK_FAILS(GMG<>{}.build(a), "only scalar equations");
  CHECK_FAILS(AMG{}.build(truss_matrix({.n = 4, .stiffness = -1})), "positive diagonal");
}
