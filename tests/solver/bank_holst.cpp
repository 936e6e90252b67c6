#include <seam/comm/counting.hpp>
#include <seam/fem/data.hpp>
#include <seam/fem/weights.hpp>
#include <seam/mesh/arrays.hpp>
#include <seam/mesh/refine.hpp>
#include <seam/solver/bank_holst_paradigm.hpp>

#include "support/automatic.hpp"

using namespace seam;

namespace {

using Algorithm7 = GradedBankHolst<Richardson<>>;

template <int D>
struct TwoMeshes {
  Mesh<D> coarse, fine;
};

/// A box of side 40 with ragged subdomains, bisected more often towards its right end.
template <int D>
TwoMeshes<D> lopsided_meshes(const Communicator& comm, Index cells, Index subdomains, int most) {
  Box<D> shape;
  shape.cells.fill(cells);
  std::ranges::fill(shape.lower.span(), -10);
  std::ranges::fill(shape.upper.span(), 30);
  const auto coarse = box(comm, shape, {.subdomains = subdomains, .partitioner = Metis{}});
  std::vector<int> times(coarse.data().cell_count());
  for (Index c = 0; c < detail::length(times); ++c)
    times[c] = detail::corners(coarse.data(), c)[0][0] > 5 ? most : most - 2;
  return {coarse, bisect(coarse, times)};
}

template <int D>
Problem problem_with_every_term() {
  Point<D> wind{};
  std::ranges::fill(wind.span(), 700);
  return Problem{.diffusion = KOKKOS_LAMBDA(Point<D> x){return 300 + (9 * x[0]);
}
, .convection = wind, .reaction = 2.0, .source = KOKKOS_LAMBDA(Point<D> x) {
  return 1e3 * std::sin(x[D - 1] / 5);
}
, .stabilization = Stabilization::scharfetter_gummel
}  // namespace
.dirichlet("left", KOKKOS_LAMBDA(Point<D> x) { return 250 + x[D - 1]; }).robin("right", 50.0, 4e3);
}

template <int D>
void check_usual_solution(const Solution<D>& u, const Problem& problem) {
  CHECK(u.report.converged());
  auto usual = solve_automatically(u.space.mesh(), problem);
  axpy(-1, u.values, usual.values);
  CHECK(norm(usual.values) < 1e-8 * norm(u.values));
}

template <int D>
void check_graded_solves(Index cells, Index subdomains, int most) {
  const auto [coarse, fine] = lopsided_meshes<D>(world(), cells, subdomains, most);
  const Problem problem = problem_with_every_term<D>();
  const auto u = Algorithm7{.layers = 2, .tolerance = 1e-11}.solve(coarse, fine, problem);
  check_usual_solution(u, problem);
  CHECK(u.report.iterations <= 14);
}

/// The mean factor by which the steps shrink, from the third until one is 5e-6 of the solution.
double rate_of_algorithm_7(const Mesh<2>& mesh, const Problem& problem,
                           const PartitionWeights& weights) {
  const auto coarse = repartition(mesh, {.weights = weights});
  std::vector<double> steps;
  const Algorithm7 solver{.step_monitor = [&](double size) { steps.push_back(size); }};
  REQUIRE(solver.solve(coarse, refine_parts(coarse, 12000), problem).report.converged());
  std::size_t last = 3;
  while (last + 1 < steps.size() && steps[last] > 5e-6 * steps[1]) ++last;
  return std::pow(steps.at(last) / steps[2], 1 / static_cast<double>(last - 2));
}

}  // namespace

TEST_CASE("Algorithm 7 finds the usual solution in every dimension") {
  check_graded_solves<1>(12, 5, 6);
  check_graded_solves<2>(8, 7, 5);
  check_graded_solves<3>(4, 5, 3);
  check_graded_solves<2>(1, 3, 6);  // one subdomain is empty
  check_graded_solves<2>(3, 1, 3);  // there is no interface
}

TEST_CASE("Algorithm 7 is exact in two steps if every part has the whole fine mesh") {
  // The first step removes the residuals inside the parts, which the others ignore.
  const auto [coarse, fine] = lopsided_meshes<2>(world(), 6, 5, 4);
  const auto u = Algorithm7{.layers = 1000, .tolerance = 1e-12}.solve(coarse, fine,
                                                                      problem_with_every_term<2>());
  CHECK(u.report.converged());
  CHECK(u.report.iterations == 2);
}

TEST_CASE("GMRES speeds Algorithm 7 up, on a coarse mesh that was itself bisected") {
  const auto coarse = repartition(lopsided_meshes<2>(world(), 6, 2, 3).fine, {.subdomains = 9});
  const auto fine = refine_parts(coarse, 3000);
  const auto problem =
      Problem{.diffusion = Tensor<2>{{{3e3, 0}, {0, 30}}}, .source = 5.0}.dirichlet(
          "*", KOKKOS_LAMBDA(Point<2> x) { return x[0] * x[1]; });
  const auto plain = Algorithm7{.layers = 1, .tolerance = 1e-11}.solve(coarse, fine, problem);
  const auto faster =
      GradedBankHolst<>{.layers = 1, .tolerance = 1e-11}.solve(coarse, fine, problem);
  check_usual_solution(plain, problem);
  check_usual_solution(faster, problem);
  CHECK(faster.report.iterations < 0.8 * plain.report.iterations);
}

TEST_CASE("with Algorithm 7, error and flow weights save iterations as in Deotte's 14 and 19") {
  const auto mesh = box<2>(world(), {.cells = {16, 16}}, {.subdomains = 36});
  const auto flow = [](double speed) {
    return Problem{.convection = Point<2>{-speed, 0},
                   .source = 1.0,
                   .stabilization = Stabilization::scharfetter_gummel};
  };
  const auto layer = flow(1e6).dirichlet({"left", "right"}, 0.0);
  const auto enclosed = flow(1e5).dirichlet("*", 0.0);
  const auto log_rate = [&](const Problem& problem, const PartitionWeights& weights) {
    return std::log(rate_of_algorithm_7(mesh, problem, weights));
  };
  const double plain = log_rate(layer, {});
  const auto errors = estimate_error(solve_automatically(mesh, layer));
  CHECK(plain / log_rate(layer, error_weights(errors)) <= 0.8);
  CHECK(plain / log_rate(layer, flow_weights(mesh, layer)) <= 0.8);
  CHECK(log_rate(enclosed, {}) / log_rate(enclosed, flow_weights(mesh, enclosed)) <= 0.8);
}

TEST_CASE("Algorithm 7 takes measured data onto its copies of the coarse mesh") {
  const auto coarse = box<2>(world(), {.cells = {6, 6}}, {.subdomains = 4});
  std::vector<double> values(72);
  std::iota(values.begin(), values.end(), 10);
  const auto problem =
      Problem{.diffusion = cell_data(coarse, values), .source = 50.0}.dirichlet("left", 3.0);
  const auto fine = refine_parts(coarse, 600);
  check_usual_solution(GradedBankHolst<>{.tolerance = 1e-11}.solve(coarse, fine, problem), problem);
}

TEST_CASE("Algorithm 7 gives the same bits on any ranks") {
  for (const Index subdomains : {2, 7}) {
    const auto run = [&](const Communicator& comm) {
      const auto [coarse, fine] = lopsided_meshes<2>(comm, 6, subdomains, 4);
      const auto u = GradedBankHolst<>{}.solve(coarse, fine, problem_with_every_term<2>());
      return std::pair(u.report.history, everywhere(comm, u.values.to_host()));
    };
    CHECK(run(world()) == run(Communicator::self()));
  }
}

TEST_CASE("a step of Algorithm 7 sends only interface values") {
  const Counting<> counter;
  const auto [coarse, fine] = lopsided_meshes<2>(world().with(counter), 6, 4, 6);
  std::vector<Traffic> seen;
  const Algorithm7 solver{.monitor = [&](int, double) { seen.push_back(counter.traffic()); }};
  REQUIRE(solver.solve(coarse, fine, problem_with_every_term<2>()).report.iterations >= 3);
  // Each copy of an interface vertex goes to the other ranks, and to the vertex's other copies.
  const auto& sharing = fine.vertex_layout().shape().sharing;
  GlobalIndex values = 0;
  for (const Index v : sharing.positions())
    values += (world().size() - 1) + (std::ssize(sharing.copies(v)) - 1);
  CHECK(seen[3].exchanges - seen[2].exchanges <= 3);
  CHECK(seen[3].bytes - seen[2].bytes <= 8 * values);
}

TEST_CASE("Algorithm 7 is judged by the true residual of its mean") {
  const auto [coarse, fine] = lopsided_meshes<2>(world(), 6, 5, 4);
  const Problem problem = problem_with_every_term<2>();
  const Algorithm7 hasty{.layers = 1, .max_iterations = 3};
  CHECK_WARNS(hasty.solve(coarse, fine, problem), "did not converge");
  const Solution<2> early = [&] {
    const Warnings silence({.print = false});
    return hasty.solve(coarse, fine, problem);
  }();
  CHECK(early.report.reason == Reason::max_iterations);
  const Discretization<2> system(fine, problem, P1{});
  const auto r = residual(system.matrix(), system.to_vector(early), system.rhs());
  CHECK(early.report.relative_residual / (norm(r) / norm(system.rhs())) == near(1, 1e-6));

  const auto exact = Algorithm7{.tolerance = 0}.solve(coarse, fine, problem);
  CHECK(exact.report.reason == Reason::rounding_floor);
  CHECK(exact.report.iterations <= 30);

  // A few rows make up all of the right-hand side.
  const Problem stiff = problem.robin("right", 1e13, 3e15);
  check_usual_solution(GradedBankHolst<>{.tolerance = 1e-10}.solve(coarse, fine, stiff), stiff);
}

TEST_CASE("GradedBankHolst refuses what it cannot solve") {
  const auto meshes = lopsided_meshes<2>(world(), 4, 3, 3);
  const Mesh<2>& coarse = meshes.coarse;
  const Mesh<2>& fine = meshes.fine;
  const Problem problem = Problem{.source = 1.0}.dirichlet("*", 2.0);
  const Algorithm7 solver;
  CHECK_FAILS(solver.solve(coarse, refine(coarse), problem), "by bisection");
  // NOLINTNEXTLINE(readability-suspicious-call-argument): the mistake that is tested
  CHECK_FAILS(solver.solve(fine, coarse, problem), "by bisection");
  CHECK_FAILS(solver.solve(coarse, repartition(fine), problem), "do not repartition");
  CHECK_FAILS(solver.solve(coarse, repartition(fine, {.subdomains = 2}), problem), "by bisection");
  CHECK_FAILS(solver.solve(coarse, fine, Problem{}), "Dirichlet, Robin or reaction");
  CHECK_FAILS(solver.solve(coarse, fine, {.reaction = 1.0, .obstacle = 0.0}), "use Newton");
  CHECK_FAILS(Algorithm7{.layers = 0}.solve(coarse, fine, problem), "at least 1 layer");
  CHECK_FAILS(Algorithm7{.tolerance = -1}.solve(coarse, fine, problem), "tolerance");
  CHECK_WARNS(solver.solve(coarse, coarse, problem), "whole problem on every part");

  const auto ring = box<2>(world(), {.cells = {4, 4}, .periodic = {true, false}});
  CHECK_FAILS(solver.solve(ring, refine(ring), problem), "periodic");

  // Two triangles that share only the tip of a slit, whose mouth is both point 1 and point 3.
  const MeshArrays<2> slit{.points = {{0, 0}, {1, 0}, {0, 1}, {1, 0}, {0, -1}},
                           .cells = {{0, 1, 2}, {0, 3, 4}}};
  const auto on_slit = [&] {
    const Warnings of_the_mesh({.print = false});
    const auto mesh = make_mesh(world(), slit, {.subdomains = 1});
    return solver.solve(mesh, mesh, {.reaction = 1.0});
  };
  CHECK_FAILS(on_slit(), "as on a slit");
}
