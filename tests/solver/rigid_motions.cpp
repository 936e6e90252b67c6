// Domain decomposition for systems of equations.

#include <seam/algebra/row_system.hpp>
#include <seam/fem/elasticity.hpp>
#include <seam/fem/p1.hpp>
#include <seam/fem/p2.hpp>
#include <seam/fem/vector_discretization.hpp>
#include <seam/linear/factor/incomplete.hpp>
#include <seam/linear/krylov/gmres.hpp>
#include <seam/linear/linear_solver.hpp>
#include <seam/linear/schwarz/geneo.hpp>
#include <seam/linear/schwarz/schwarz.hpp>
#include <seam/linear/smoother/any_smoother.hpp>
#include <seam/linear/substructure/dirichlet_neumann.hpp>
#include <seam/linear/substructure/dryja.hpp>
#include <seam/linear/substructure/schur.hpp>
#include <seam/linear/substructure/uzawa.hpp>
#include <seam/mesh/box.hpp>
#include <seam/solver/schwarz_pcg.hpp>

#include "support/support.hpp"

namespace {
namespace rigid_dd {

using namespace seam;
using Any = AnySmoother<>;

constexpr double steel = 2e11;
constexpr double side = 1e-3;

/// A matrix, and a load for which the solution is known.
struct Posed {
  Matrix<> a;
  Vector<Accumulated> exact = detail::noise<double>(a.layout());
};

struct Run {
  int iterations;
  std::vector<double> values;
};

/// Checks the error in the energy norm, and that there is no warning.
template <class Recipe>
Run run_recipe(Recipe recipe, const Posed& posed) {
  const auto& [a, exact] = posed;
  const Warnings warnings({.print = false});
  recipe.tolerance = 1e-10;
  Vector<Accumulated> x(a.layout());
  const SolveReport report = recipe.solve(a, a * exact, x);
  CHECK_MESSAGE(report.converged(), report);
  CHECK(warnings.list().empty());
  const auto values = everywhere(a.layout().communicator(), x.to_host());
  axpy(-1, exact, x);
  CHECK(dot(x, a * x) < 1e-14 * dot(exact, a * exact));
  return {report.iterations, values};
}

Run run(const Schwarz<Any>& schwarz, const Posed& posed) {
  return run_recipe(LinearSolver<CG<>, Any, Csr>{.preconditioner = schwarz}, posed);
}

template <class Method>
Run run(const Method& method, const Posed& posed) {
  return run_recipe(LinearSolver<Method>{.method = method}, posed);
}

template <class Method>
int count(const Method& method, const Posed& posed) {
  return run(method, posed).iterations;
}

Schur<BDDC<Any>, Any> bddc(const Direct& coarse = {}) { return {{coarse}, Direct{}}; }
FETIDP<Any, Any> feti_dp() { return {Direct{}, Direct{}}; }
Schwarz<Any> schwarz(const Any& local, const CoarseSpace& space = {}) {
  return {.local = local, .coarse = space};
}

template <class Visit>
void for_methods(const Visit& visit) {
  visit(bddc());
  visit(feti_dp());
  visit(Schur<NeumannNeumann<Any>, Any>{{Direct{}}, Direct{}});
  visit(FETI<Any, Any>{Direct{}, Direct{}});
  visit(schwarz(Direct{}));
  visit(schwarz(Direct{}, GenEO{}));
  visit(schwarz(IUL{}));
}

/// Deals cells out at random, so that parts fall into pieces and hang by nodes and edges.
struct Scattered {
  [[nodiscard]] static std::vector<Index> partition(const DualGraph& graph, Index parts) {
    std::vector<Index> part(num_vertices(graph));
    for (std::size_t k = 0; k < part.size(); ++k)
      part[k] = static_cast<Index>(detail::scramble(k) % parts);
    return part;
  }
};

Mesh<2> square(Index cells, const MeshOptions& options, const Communicator& comm = world()) {
  return box<2>(comm, {.cells = {cells, cells}, .upper = {side, side}}, options);
}

Mesh<3> cube(Index cells, const MeshOptions& options, const Communicator& comm = world()) {
  return box<3>(comm, {.cells = {cells, cells, cells}, .upper = {side, side, side}}, options);
}

Elasticity body(const Coefficient& young = steel) { return {.young = young, .poisson = 0.3}; }

Elasticity on_rollers() {
  return body().displacement("left", 0, 0.0).displacement("bottom", 1, 0.0);
}

template <int D, class E = P1>
Posed pose(const Mesh<D>& mesh, const Elasticity& equation, E element = {}) {
  return {VectorDiscretization<D>(mesh, equation, element).matrix()};
}

/// Two coupled fields in very different units. The coefficient jumps for the second alone.
struct TwoFields {
  static constexpr int components = 2;
  double wind = 0;  // carries the first along

  [[nodiscard]] KOKKOS_FUNCTION double bilinear(const FormPoint<2>& at, const FormValues<2, 2>& u,
                                                const FormValues<2, 2>& v) const {
    return (wind * u.gradient[0][0] * v.value[0]) + (1e6 * dot(u.gradient[0], v.gradient[0])) +
           ((at.x[0] > side / 2 ? 1e2 : 1e-2) * dot(u.gradient[1], v.gradient[1])) +
           (30 * (dot(u.gradient[0], v.gradient[1]) + dot(u.gradient[1], v.gradient[0])));
  }
};

/// Direct, which notes how far each matrix is from mapping its near-kernel to zero in its best row.
struct Inspecting {
  std::shared_ptr<std::vector<double>> defects = std::make_shared<std::vector<double>>();

  [[nodiscard]] auto build(const Matrix<>& a) const {
    const NearKernel& kernel = a.traits().near_kernel;
    CHECK(kernel.count() == 3);
    const detail::HostCsr rows = detail::on_host(a.csr());
    double least = HUGE_VAL;
    for (Index i = 0; i < rows.rows(); ++i) {
      double net = 0;
      double gross = 0;
      rows.for_row(i, [&](Index j, double value) {
        net += value * kernel(j, 2);
        gross += std::abs(value * kernel(j, 2));
      });
      if (gross > 0) least = std::min(least, std::abs(net) / gross);
    }
    defects->push_back(least);
    return Any(Direct{}).build(a);
  }
};

TEST_CASE("a subdomain's kernel has its hinges, and lacks the motions that supports take") {
  struct Listed {
    std::vector<Index> parts;
    [[nodiscard]] std::vector<Index> partition(const DualGraph& /*graph*/, Index /*count*/) const {
      return parts;
    }
  };
  const auto kernel_size = [](const Posed& posed) {
    const detail::Globs<> globs{detail::Skeleton<>(posed.a)};
    return detail::sum_over(world(), GlobalIndex{globs.floating_modes().values.rows()});
  };
  // Of four blocks on rollers, one is held, two slide, and one is free.
  CHECK(kernel_size(pose(square(8, {.subdomains = 4}), on_rollers())) == 0 + 1 + 1 + 3);
  // Eight triangles, each on its own: two have a clamped edge, and two a clamped corner.
  const Listed apart{{0, 1, 2, 3, 4, 5, 6, 7}};
  CHECK(kernel_size(pose(square(2, {.subdomains = 8, .partitioner = apart}),
                         body().clamp("left"))) == (2 * 0) + (2 * 1) + (4 * 3));
  // Each colour of a chessboard has a clamped square, and one that turns about their common corner.
  const Listed chessboard{{0, 0, 1, 1, 1, 1, 0, 0}};
  CHECK(kernel_size(pose(square(2, {.subdomains = 2, .partitioner = chessboard}),
                         body().clamp("left"))) == 2);
}

TEST_CASE("domain decomposition solves elasticity on parts that are in pieces and hinged") {
  const MeshOptions scattered{.subdomains = 5, .partitioner = Scattered{}};
  const std::vector<Posed> cases{
      pose(square(7, scattered), body().clamp("left")),
      pose(square(4, scattered), on_rollers(), P2{}),
      pose(cube(3, scattered), on_rollers().displacement("front", 2, 0.0)),
      pose(cube(2, {.subdomains = 7, .partitioner = Metis{}}), body().clamp("left"), P2{}),
      pose(square(3, {.subdomains = 1}), on_rollers())};
  for (const Posed& posed : cases) for_methods([&](const auto& method) { run(method, posed); });

  // Constants are the wrong near-kernel for elasticity. The rotations are found all the same.
  const Matrix<>& a = cases[0].a;
  const Posed unaware{{a.layout(), a.csr(), {.near_kernel = NearKernel(a.layout(), 2)}}};
  for_methods([&](const auto& method) { run(method, unaware); });
}

TEST_CASE("BDDC and FETI-DP find the hinges that only a small mass holds") {
  const VectorDiscretization<3> system(cube(3, {.subdomains = 6, .partitioner = Scattered{}}),
                                       body().clamp("left"), P1{});
  const Matrix<>& k = system.matrix();
  const int without = count(bddc(), {k});
  for (const double share : {1e-10, 1e-7, 1e-4}) {
    auto entries = k.entries();
    for (std::size_t s = 0; const auto& masses : system.mass().entries()) {
      for (const auto& [row, column, value] : masses)
        entries[s].push_back({row, column, share * steel / (side * side) * value});
      ++s;
    }
    const Posed shifted{{k.layout(), entries, k.traits()}};
    CHECK(count(bddc(), shifted) <= without + 5);
    CHECK(count(feti_dp(), shifted) <= without + 10);
  }
}

TEST_CASE("with rigid motions, iterations do not grow with the subdomains") {
  const Posed few = pose(square(20, {.subdomains = 16}), body().clamp("left"));
  const Posed many = pose(square(40, {.subdomains = 64}), body().clamp("left"));
  for_methods([&](const auto& method) { CHECK(count(method, many) <= count(method, few) + 7); });
  CHECK(count(bddc(), many) <= 20);
  CHECK(count(schwarz(IUL{}), many) <= 25);

  // Multigrid gets the near-kernel, on the subdomains and on the coarse problem.
  const Direct early{.gives_way_above = 25};
  CHECK(count(bddc(early), many) <= count(bddc(), many) + 1);
  CHECK(count(schwarz(AMG{}), few) <= 25);
  auto multilevel = schwarz(Direct{});
  multilevel.coarse_solver = early;
  CHECK(count(multilevel, many) <= count(schwarz(Direct{}), many) + 3);
}

TEST_CASE("local and coarse matrices of a system map their near-kernels to zero") {
  const Posed posed =
      pose(square(24, {.subdomains = 16}, Communicator::self()), body().clamp("left"));
  const Inspecting inspecting;
  run(schwarz(inspecting), posed);
  run(Schur<BDDC<Any>, Any>{{inspecting}, inspecting}, posed);
  for (const CoarseSpace& space : {CoarseSpace(Nicolaides{}), CoarseSpace(SmoothedAggregates{})}) {
    const Schwarz<Any, Any> recipe{.local = Direct{}, .coarse = space, .coarse_solver = inspecting};
    static_cast<void>(recipe.build(posed.a));
  }
  CHECK(inspecting.defects->size() == 16 + 16 + 16 + 1 + 2);
  CHECK(std::ranges::max(*inspecting.defects) < 1e-9);
}

TEST_CASE("GenEO and BDDC cope with stiff layers in an elastic body") {
  const auto layers = KOKKOS_LAMBDA(Point<2> x) {
    return std::sin(25.1327 * x[1] / side) > 0 ? steel : 1e-5 * steel;
  };
  const Posed posed =
      pose(square(32, {.subdomains = 8, .partitioner = Metis{}}), body(layers).clamp("left"));
  const int geneo = count(schwarz(Direct{}, GenEO{}), posed);
  CHECK(geneo <= 50);
  CHECK(count(schwarz(Direct{}), posed) > 1.5 * geneo);
  CHECK(count(bddc(), posed) <= 30);
}

TEST_CASE("domain decomposition solves two coupled fields in different units") {
  const auto problem =
      VectorProblem<2>(TwoFields{}).dirichlet("left", 0, 0.0).dirichlet("top", 1, 0.0);
  const Posed posed{
      VectorDiscretization<2>(square(20, {.subdomains = 16}), problem, P1{}).matrix()};
  for_methods([&](const auto& method) { CHECK(count(method, posed) <= 50); });
  CHECK(count(bddc(), posed) <= 15);
}

TEST_CASE("every Schwarz method solves a system, with any overlap, and if it is not symmetric") {
  const auto gmres = [](const Any& preconditioner, const Posed& posed) {
    const LinearSolver<GMRES<>, Any, Csr> solver{.preconditioner = preconditioner};
    return run_recipe(solver, posed).iterations;
  };
  const auto mesh = square(16, {.subdomains = 9, .partitioner = Metis{}});
  const Posed elastic = pose(mesh, on_rollers());
  const auto carried = VectorProblem<2>(TwoFields{2e7 / side}).dirichlet("left", 0.0);
  const Posed windy{VectorDiscretization<2>(mesh, carried, P1{}).matrix()};
  for (const Posed& posed : {elastic, windy}) {
    for (const int overlap : {no_overlap, 0, 2}) {
      CHECK(gmres(RestrictedSchwarz<Any>{.overlap = overlap, .local = Direct{}}, posed) <= 90);
      CHECK(gmres(MultiplicativeSchwarz<Any>{.overlap = overlap, .local = ILU{}}, posed) <= 20);
    }
    auto additive = schwarz(ILU{});
    additive.correction = Correction::additive;
    additive.coarse_solver.gives_way_above = 25;
    CHECK(gmres(additive, posed) <= 50);
  }
}

TEST_CASE("Schwarz solves a truss that comes as rows and coordinates") {
  constexpr Index n = 16;  // nodes along each side of a lattice of triangles
  const Index nodes = world().rank() == 0 ? n * n : 0;
  std::vector<double> x;
  std::vector<Eigen::Triplet<double>> entries;
  for (Index i = 0; i < nodes; ++i) {
    const auto [row, column] = std::div(i, n);
    x.insert(x.end(), {side * column, side * row});
    for (Index c = 0; column == 0 && c < 2; ++c)
      entries.emplace_back((2 * i) + c, (2 * i) + c, steel);
    for (const auto [dx, dy] : {std::array{1, 0}, {0, 1}, {1, 1}}) {
      if (column < dx || row < dy) continue;
      const Index j = i - dx - (n * dy);
      const std::array unknowns{2 * i, (2 * i) + 1, 2 * j, (2 * j) + 1};
      const std::array stretch{dx, dy, -dx, -dy};
      for (int k = 0; k < 16; ++k) {
        if (const int factor = stretch[k / 4] * stretch[k % 4]; factor != 0)
          entries.emplace_back(unknowns[k / 4], unknowns[k % 4], steel * factor);
      }
    }
  }
  Eigen::SparseMatrix<double> rows(Eigen::Index{2} * nodes, Eigen::Index{2} * n * n);
  rows.setFromTriplets(entries.begin(), entries.end());
  const Posed posed{
      RowSystem(world(), rows, {.subdomains = 8, .block = 2, .coordinates = x}).matrix()};
  for (const auto& method : {schwarz(Direct{}), schwarz(Direct{}, GenEO{}), schwarz(IUL{})})
    CHECK(count(method, posed) <= 40);
}

TEST_CASE("SchwarzPCG with IUL stretches a free bar, and takes another material") {
  constexpr double tension = 3e7;
  const auto pulled = [](double young) {
    return body(young).pressure("left", -tension).pressure("right", -tension);
  };
  const Warnings free_motions({.print = false});
  auto solver = SchwarzPCG<P2, Accumulated, IUL>({.tolerance = 1e-10})
                    .prepare(cube(3, {.subdomains = 6, .partitioner = Metis{}}), pulled(steel));
  for (const double young : {steel, steel / 3}) {
    solver.update(pulled(young));
    const auto u = solver.solve();
    CHECK(u.report.iterations <= 35);
    const auto ends =
        evaluate(u, {Point<3>{0, side / 2, side / 2}, Point<3>{side, side / 2, side / 2}});
    CHECK((ends[1][0] - ends[0][0]) / side * young == near(tension, 1e-7));
  }
}

TEST_CASE("domain decomposition gives a system the same bits on any ranks") {
  const auto on = [](const Communicator& comm) {
    return pose(cube(3, {.subdomains = 5, .partitioner = Scattered{}}, comm),
                on_rollers().clamp("top"));
  };
  const Posed shared = on(world());
  const Posed alone = on(Communicator::self());
  for_methods(
      [&](const auto& method) { CHECK(run(method, shared).values == run(method, alone).values); });
}

TEST_CASE("Dirichlet-Neumann and Uzawa solve elasticity, and Dryja says why it cannot") {
  const auto halves = square(6, {.subdomains = 2});
  const Posed afloat = pose(halves, on_rollers());
  CHECK(count(DirichletNeumann<Any>{.local = Direct{}}, afloat) <= 40);
  run(Uzawa<Any>{.local = Direct{}}, afloat);
  const AveragedDirichletNeumann<Any> averaged{.local = Direct{}};
  CHECK(count(averaged, pose(halves, body().clamp("*"))) <= 50);
  CHECK_FAILS(count(averaged, afloat), "no free motion");
  CHECK_FAILS(count(Schur<Dryja, Any>{{}, Direct{}}, afloat), "2 unknowns a node");
}

}  // namespace rigid_dd
}  // namespace
