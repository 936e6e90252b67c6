#include <seam/seam.hpp>

#include "support/orders.hpp"

using namespace seam;

namespace {

using Inner = AnySmoother<>;

struct Solved {
  SolveReport report;
  std::vector<double> values;
};

/// Solves to 1e-10, and checks the true residual and that iterating allocates nothing.
template <class Method>
Solved solved(const Method& method, const Matrix<>& a, const Vector<Distributed>& b) {
  long first = 0;
  long last = 0;
  const auto watch = [&](int k, double) {
    last = allocations();
    first = k == 0 ? last : first;
  };
  const LinearSolver<Method> solver{.method = method, .tolerance = 1e-10, .monitor = watch};
  Vector<Accumulated> x(a.layout());
  const SolveReport report = solver.solve(a, b, x);
  CHECK_MESSAGE(report.converged(), report);
  CHECK(norm(residual(a, x, b)) <= (report.reason == Reason::tolerance ? 1e-10 : 1e-6) * norm(b));
  CHECK(last == first);
  return {report, everywhere(a.layout().communicator(), x.to_host())};
}

template <class Method, int D>
int steps(const Method& method, const Discretization<D>& system) {
  return solved(method, system.matrix(), system.rhs()).report.iterations;
}

Schur<BDDC<Inner>, Inner> bddc() { return {{Direct{}}, Direct{}}; }

template <class Visit>
void for_scalable_methods(const Visit& visit) {
  visit(bddc());
  visit(Schur<NeumannNeumann<Inner>, Inner>{{Direct{}}, Direct{}});
  visit(FETI<Inner, Inner>{Direct{}, Direct{}});
  visit(FETIDP<Inner, Inner>{Direct{}, Direct{}});
}

/// Deals small groups of cells out at random, so that parts fall into pieces, touch at points, and
/// have no interior.
struct Confetti {
  Index grain;

  [[nodiscard]] std::vector<Index> partition(const DualGraph& graph, Index parts) const {
    std::vector<Index> part(num_vertices(graph));
    for (std::size_t k = 0; k < part.size(); ++k)
      part[k] = static_cast<Index>(detail::scramble(k / grain) % parts);
    return part;
  }
};

Problem grounded(const Coefficient& diffusion = 1.0) {
  return Problem{.diffusion = diffusion, .source = 1.0}.dirichlet("left", 0.0);
}

}  // namespace

TEST_CASE("substructuring solves every element in 1D to 3D, on any parts") {
  for_scalable_methods([](const auto& method) {
    const auto line = box<1>(world(), {.cells = {9}}, {.subdomains = 12});
    steps(method, Discretization(line, grounded(), P2{}));
    for (const Index grain : {1, 5}) {
      const auto square =
          box<2>(world(), {.cells = {7, 7}}, {.subdomains = 6, .partitioner = Confetti{grain}});
      steps(method, Discretization(square, grounded(), P1{}));
      steps(method, Discretization(square, {.source = Wave<2>{1}, .compatibility_tolerance = 0.1},
                                   CrouzeixRaviart{}));
    }
    const auto cube =
        box<3>(world(), {.cells = {4, 4, 4}}, {.subdomains = 9, .partitioner = Metis{}});
    steps(method, Discretization(cube, grounded(), P2{}, DirichletBy::identity_rows));
    steps(method, Discretization(cube, {.reaction = 1e-3, .source = Wave<3>{1}}, P1{}));
    CHECK(steps(method, Discretization(box<2>(world(), {.cells = {5, 5}}, {.subdomains = 1}),
                                       grounded(), P1{})) == 1);
  });
}

TEST_CASE("iterations depend little on the subdomains or on jumps along and across interfaces") {
  const auto tiles = KOKKOS_LAMBDA(Point<2> x) {
    return std::sin(4 * pi * x[0]) * std::sin(4 * pi * x[1]) > 0 ? 1e5 : 1;
  };
  const auto bands = KOKKOS_LAMBDA(Point<2> x) {
    return std::abs(x[1] - 0.375) < 0.0625 ? 1e5 : 1;
  };
  const auto blocks = [](Index n) {
    return box<2>(world(), {.cells = {8 * n, 8 * n}}, {.subdomains = n * n});
  };
  for_scalable_methods([&](const auto& method) {
    const int few = steps(method, Discretization(blocks(4), grounded(), P1{}));
    CHECK(few <= 24);
    CHECK(steps(method, Discretization(blocks(8), grounded(), P1{})) <= few + 7);
    CHECK(steps(method, Discretization(blocks(4), grounded(tiles), P1{})) <= few + 7);
    steps(method, Discretization(blocks(4), grounded(bands), P1{}));
  });
  CHECK(steps(bddc(), Discretization(blocks(4), grounded(bands), P1{})) <= 20);
}

TEST_CASE(
    "BDDC and FETI-DP give each stiff channel through a ragged interface its own constraint") {
  const auto stripes = KOKKOS_LAMBDA(Point<2> x) {
    return std::sin(24 * pi * x[1]) > 0 && std::abs(x[0] - 0.5) < 0.4 ? 1e5 : 1;
  };
  const auto mesh =
      box<2>(world(), {.cells = {72, 72}}, {.subdomains = 12, .partitioner = Metis{}});
  const Discretization system(mesh, grounded(stripes), P1{});
  CHECK(steps(bddc(), system) <= 30);
  CHECK(steps(FETIDP<Inner, Inner>{Direct{}, Direct{}}, system) <= 30);
}

TEST_CASE("BDDC and FETI-DP have the same condition number, and the same bits on any ranks") {
  const auto run = [](const auto& method, const Communicator& comm) {
    const Discretization system(
        box<2>(comm, {.cells = {30, 30}}, {.subdomains = 9, .partitioner = Metis{}}), grounded(),
        P1{});
    return solved(method, system.matrix(), system.rhs());
  };
  for_scalable_methods([&](const auto& method) {
    CHECK(run(method, world()).values == run(method, Communicator::self()).values);
  });
  CHECK(run(bddc(), world()).report.condition_estimate.value_or(0) ==
        near(run(FETIDP<Inner, Inner>{Direct{}, Direct{}}, world())
                 .report.condition_estimate.value_or(9),
             0.03));
}

TEST_CASE("Dryja's preconditioner is optimal on a straight interface, and refuses others") {
  const Schur<Dryja, Inner> dryja{{}, Direct{}};
  const auto problem = Problem{.source = Wave<2>{1}}.dirichlet("*", 1.0);
  for (const Index n : {16, 64})
    CHECK(steps(dryja, Discretization(box<2>(world(), {.cells = {n, n}}, {.subdomains = 2}),
                                      problem, P1{})) <= 10);
  const auto mesh = box<2>(world(), {.cells = {16, 16}}, {.subdomains = 2});
  CHECK_FAILS(steps(dryja, Discretization(mesh, problem, P2{})), "use BDDC");
  CHECK_FAILS(steps(dryja, Discretization(mesh, problem, CrouzeixRaviart{})), "use BDDC");
}

TEST_CASE("Dirichlet-Neumann and Uzawa choose their relaxation, with floating strips too") {
  for (const Index strips : {2, 4}) {
    const auto mesh = box<2>(world(), {.cells = {32, 6}, .upper = {4, 1}}, {.subdomains = strips});
    const auto jump = KOKKOS_LAMBDA(Point<2> x) { return x[0] > 2 ? 100 : 1; };
    const Discretization system(mesh, grounded(jump).dirichlet("top", 1.0), P1{});
    const Discretization afloat(mesh, Problem{.source = Wave<2>{1}}.dirichlet("left", 0.0), P1{});
    for (const auto& one : {system, afloat}) {
      CHECK(steps(DirichletNeumann<Inner>{.local = Direct{}}, one) <= (strips == 2 ? 20 : 900));
      CHECK(steps(DirichletNeumann<Inner>{.parallel = true, .local = Direct{}}, one) <= 80);
      CHECK(steps(Uzawa<Inner>{.local = Direct{}}, one) <= 200);
    }
  }
  const auto weak = Problem{.reaction = 1e-3, .source = 1.0}.dirichlet("*", 0.0);
  const Discretization rod(box<1>(world(), {.cells = {32}}, {.subdomains = 8}), weak, P1{});
  CHECK(steps(DirichletNeumann<Inner>{.local = Direct{}}, rod) <= 40);
  const Discretization crossed(box<2>(world(), {.cells = {8, 8}}, {.subdomains = 4}), grounded(),
                               P1{});
  CHECK_FAILS(steps(DirichletNeumann<Inner>{.local = Direct{}}, crossed), "two-colourable");
}

TEST_CASE("on mirror-image halves, Dirichlet-Neumann converges at its closed-form rates") {
  // Both halves have one Schur complement, so a step multiplies the error by 1 − 2θ. In parallel,
  // the error and the gap go through [1, θ; −2θ, 1 − 2θ], whose eigenvalues are 1 − θ ± iθ.
  const auto rod = box<1>(world(), {.cells = {16}}, {.subdomains = 2});
  const Discretization system(rod, grounded().dirichlet("right", 0.0), P1{});
  for (const double theta : {0.2, 0.4}) {
    const auto count = [&](bool parallel) {
      return steps(DirichletNeumann<Inner>{parallel, theta, Direct{}}, system);
    };
    const auto predicted = [](double rate) { return std::log(1e-10) / std::log(rate); };
    CHECK(std::abs(count(false) - predicted(1 - (2 * theta))) < 4);
    CHECK(count(true) < predicted(std::hypot(1 - theta, theta)) + 8);
    CHECK(count(true) > 0.7 * predicted(std::hypot(1 - theta, theta)));
  }
}

TEST_CASE("an explicit complement solves in one step, and CG with IC may solve the interiors") {
  const Discretization system(box<2>(world(), {.cells = {20, 20}}, {.subdomains = 4}), grounded(),
                              P1{});
  CHECK(steps(Schur<Explicit<Inner>, Inner>{{BlockCyclicLU{8}}, Direct{}}, system) == 1);
  const InnerSolve<CG<>, Inner> inner{.preconditioner = IC{4}, .tolerance = 1e-13};
  CHECK(steps(Schur<BDDC<Inner>, Inner>{{BlockCyclicLU{}}, inner}, system) ==
        steps(bddc(), system));
  const Discretization wind(system.space().mesh(),
                            Problem{.convection = Point<2>{1, 0}}.dirichlet("*", 1.0), P1{});
  CHECK_FAILS(steps(bddc(), wind), "use GMRES");
}

TEST_CASE("SchurPCG reuses its factorisations for a second load") {
  struct Counted {
    std::shared_ptr<int> builds = std::make_shared<int>(0);
    [[nodiscard]] auto build(const Matrix<>& a) const {
      ++*builds;
      return Inner(Direct{}).build(a);
    }
  };
  const Counted local;
  const auto mesh = box<2>(world(), {.cells = {12, 12}}, {.subdomains = 4});
  auto solver = SchurPCG<P2, Accumulated, BDDC<Inner>, Counted>(
                    {.tolerance = 1e-12, .preconditioner = {Direct{}}, .local = local})
                    .prepare(mesh, grounded());
  CHECK(integral(solver.solve()) == near(1.0 / 3, 1e-10));
  const int builds = *local.builds;
  solver.update(Problem{.source = 3.0}.dirichlet("left", 0.0));
  CHECK(integral(solver.solve()) == near(1, 1e-10));
  CHECK(*local.builds == builds);
}

TEST_CASE("BDDC and FETI-DP give a large coarse problem to multigrid, and keep their iterations") {
  CHECK(BDDC<>{}.coarse_solver.gives_way_above == detail::largest_gathered_problem);
  CHECK(FETIDP<>{}.coarse_solver.gives_way_above == detail::largest_gathered_problem);
  CHECK(!BDDC<>{Direct{}}.coarse_solver.gives_way_above);

  const auto mesh = box<2>(world(), {.cells = {48, 48}, .upper = {1e3, 1e3}}, {.subdomains = 144});
  const auto jump = KOKKOS_LAMBDA(Point<2> x) { return x[0] > 500 ? 1e-4 : 1e-9; };
  const Discretization<2> system(
      mesh, Problem{.diffusion = jump, .source = 1e-13}.dirichlet("left", 7.0), P1{});
  const auto compare = [&](const auto& exact, const auto& early) {
    const Solved one = solved(exact, system.matrix(), system.rhs());
    const Warnings warnings({.print = false});
    const Solved other = solved(early, system.matrix(), system.rhs());
    CHECK(warnings.list().empty());
    CHECK(other.values != one.values);
    CHECK(std::abs(other.report.iterations - one.report.iterations) <= 1);
  };
  const Direct early{.gives_way_above = 25};
  compare(bddc(), Schur<BDDC<Inner>, Inner>{{early}, Direct{}});
  compare(FETIDP<Inner, Inner>{Direct{}, Direct{}}, FETIDP<Inner, Inner>{Direct{}, early});
}

TEST_CASE("a coarse problem that multigrid cannot solve is gathered, with a warning") {
  const Layout layout(Communicator::self(), {{0, 1}});
  const Matrix<> k(layout, {{{0, 1, 2.0}, {1, 0, 2.0}, {0, 0, -1.0}, {1, 1, 1.0}}});
  const detail::CoarseSolverBySize<Inner, detail::MultigridToRounding<>> solver{
      Direct{.gives_way_above = 0}};
  CHECK_WARNS(solver.build(k), "solved exactly on one rank");
}
