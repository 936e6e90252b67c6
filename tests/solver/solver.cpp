#include <seam/fem/crouzeix_raviart.hpp>
#include <seam/fem/norms.hpp>
#include <seam/fem/p2.hpp>
#include <seam/fem/point_values.hpp>
#include <seam/mesh/arrays.hpp>
#include <seam/mesh/box.hpp>
#include <seam/solver/solver.hpp>

#include "support/orders.hpp"

using namespace seam;

namespace {

/// Intervals of length 1/4 on [0, 1], [2, 3] and [4, 5].
Mesh<1> three_rods() {
  MeshArrays<1> arrays{
      .cell_groups = {{"first half", 1, {0, 1}}, {"second", 2, {4, 5, 6, 7}}},
      .facet_groups = {
          {"starts", 1, {{0}, {5}, {10}}}, {"ends", 2, {{4}, {9}, {14}}}, {"last", 3, {{14}}}}};
  for (Index k = 0; k < 15; ++k) {
    const Index rod = k / 5;
    arrays.points.push_back({2.0 * rod + 0.25 * (k % 5)});
    if (k % 5 > 0) arrays.cells.push_back({k - 1, k});
  }
  return make_mesh(world(), arrays, {.subdomains = 7});
}

}  // namespace

TEST_CASE("P1 converges at its orders") {
  for (const bool neumann : {false, true}) {
    check_orders<P1, 1>(16, neumann);
    check_orders<P1, 2>(12, neumann);
    check_orders<P1, 3>(8, neumann);
  }
}

TEST_CASE("P2 and Crouzeix-Raviart converge at their orders") {
  for (const bool neumann : {false, true}) {
    check_orders<P2, 1>(8, neumann);
    check_orders<P2, 2>(8, neumann);
    check_orders<P2, 3>(5, neumann);
    check_orders<CrouzeixRaviart, 2>(12, neumann);
    check_orders<CrouzeixRaviart, 3>(6, neumann);
  }
}

TEST_CASE("each floating piece gets its own zero mean, and later conditions win") {
  const auto problem = Problem{}
                           .region("first half", {.diffusion = 9.0})
                           .region({1, 2}, {.diffusion = 2.0})
                           .neumann("starts", -1.0)
                           .neumann("ends", 1.0)
                           .dirichlet("last", 7.0);
  const auto u = Solver<>{.tolerance = 1e-12}.solve(three_rods(), problem);
  const auto values = evaluate(u, {{0}, {1}, {2}, {4}});
  CHECK(values.at(0) == near(-5.0 / 16, 1e-10));
  CHECK(values.at(1) == near(7.0 / 16, 1e-10));
  CHECK(values.at(2) == near(-0.25, 1e-10));
  CHECK(values.at(3) == near(6, 1e-10));

  // These loads cancel over the whole mesh, but not on each piece.
  const auto apart = Problem{}.region("second", {.source = 1.0}).neumann("last", -1.0);
  CHECK_FAILS(Solver<>{}.solve(three_rods(), apart), "incompatible");
}

TEST_CASE("a pure Neumann solve stops at the rounding floor") {
  const auto u =
      Solver<>{.tolerance = 0}.solve(box<2>(world(), {.cells = {48, 48}}), {.source = Wave<2>{1}});
  CHECK(u.report.reason == Reason::rounding_floor);
  CHECK(u.report.iterations < 40);
  CHECK(std::abs(integral(u)) < 1e-15);
}

TEST_CASE("a pure Neumann problem with a huge jump is held in its stiff part") {
  const auto jump = KOKKOS_LAMBDA(Point<2> x) { return x[0] > 0.5 ? 1e11 : 1; };
  const auto mesh = box<2>(world(), {.cells = {32, 32}}, {.subdomains = 16});
  CHECK(Solver<>{}
            .prepare(mesh, {.diffusion = jump, .source = Wave<2>{1}})
            .solve()
            .report.converged());
}

TEST_CASE("a mesh whose unknowns are all fixed needs no iteration") {
  const auto u =
      Solver<>{}.solve(box<2>(world(), {.cells = {1, 1}}), Problem{}.dirichlet("*", 2.0));
  CHECK(u.report.converged());
  CHECK(integral(u) == near(2));
}

TEST_CASE("all ranks give the same bits as one, from mesh to norm") {
  const auto solve_on = [](const Communicator& comm) {
    const auto mesh =
        box<3>(comm, {.cells = {5, 6, 7}}, {.subdomains = 6, .partitioner = Metis{}, .refine = 1});
    const auto u = Solver<>{}.solve(mesh, {.source = Wave<3>{1}});
    auto values = everywhere(comm, u.values.to_host());
    values.push_back(l2_norm(u));
    return values;
  };
  CHECK(solve_on(world()) == solve_on(Communicator::self()));
}
