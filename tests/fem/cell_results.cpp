// Data, integrals and inflows on mixed and on curved cells.
#include <seam/fem/crouzeix_raviart.hpp>
#include <seam/fem/data.hpp>
#include <seam/fem/discretization.hpp>
#include <seam/fem/inflow.hpp>
#include <seam/fem/means.hpp>
#include <seam/fem/norms.hpp>
#include <seam/linear/factor/direct.hpp>
#include <seam/linear/krylov/gmres.hpp>
#include <seam/linear/linear_solver.hpp>
#include <seam/mesh/axisymmetric.hpp>
#include <seam/mesh/bisect.hpp>
#include <seam/mesh/repartition.hpp>

#include "support/cells.hpp"
#include "support/pipe.hpp"

namespace cell_results {
using namespace seam;
using std::numbers::pi;

template <int D, Element E>
Function<D> solved(const Mesh<D>& mesh, const Problem& problem, E element) {
  const Discretization<D> system(mesh, problem, element);
  Vector<Accumulated> x(system.matrix().layout());
  const LinearSolver<GMRES<>, Direct, Csr> exact{.tolerance = 1e-12};
  REQUIRE(exact.solve(system.matrix(), system.rhs(), x).converged());
  return system.to_function(x);
}

template <int D, class Formula>
Coefficient sampled(const Mesh<D>& mesh, const MeshArrays<D>& arrays, const Formula& formula) {
  std::vector<double> values;
  for (const Point<D>& x : arrays.points) values.push_back(formula(x));
  return node_data(mesh, values);
}

TEST_CASE("node data are the interpolant of the first mesh, also after refinement") {
  const auto arrays = listed::warped_block<3>(2);
  const auto mesh = make_mesh(world(), arrays, {.subdomains = 3});
  const auto rough = KOKKOS_LAMBDA(Point<3> x) { return std::sin(x[0] * x[1]) + x[2]; };
  const Coefficient data = sampled(mesh, arrays, rough);
  const auto u = interpolate(FunctionSpace(mesh, P1{}), rough);
  CHECK(l2_error(u, data) < 1e-13);
  CHECK(integral(interpolate(FunctionSpace(refine(mesh), P1{}), data), "*") ==
        near(integral(u, "*")));

  const Coefficient plane =
      sampled(mesh, arrays, KOKKOS_LAMBDA(Point<3> x) { return x[0] - (4 * x[2]); });
  const auto steepness = Coefficient::of(
      plane, KOKKOS_LAMBDA(Point<3>, Sample<3> s) { return dot(s.gradient, s.gradient); });
  CHECK(mean(refine(mesh), steepness, "x1") == near(17));
}

TEST_CASE("node data bend with curved cells") {
  const auto arrays = listed::pipe<2>(3);
  const auto mesh = make_mesh(world(), arrays, {.subdomains = 3});
  const auto radius = KOKKOS_LAMBDA(Point<2> x) { return std::hypot(x[0], x[1]); };
  const Coefficient data = sampled(mesh, arrays, radius);
  for (const auto& one : {mesh, refine(mesh, 2), repartition(refine(mesh), {.subdomains = 4})}) {
    CHECK(mean(one, data, "x0") == near(0.1));
    CHECK(mean(one, data, "x1") == near(0.2));
    CHECK(integral(one, data) == near(integral(mesh, data)));
  }

  // A linear element sees them as it sees its own functions, on the straight cells.
  const auto u = interpolate(FunctionSpace(mesh, P1{}), radius);
  const auto miss = Coefficient::of(
      data, u, KOKKOS_LAMBDA(Point<2>, Sample<2> a, Sample<2> b) {
        return std::hypot(a.gradient[0] - b.gradient[0], a.gradient[1] - b.gradient[1]);
      });
  CHECK(l2_error(interpolate(u.space, 0.0), miss) < 1e-13);
}

TEST_CASE("node data follow a curved triangle through bisection") {
  const MeshArrays<2> arrays{.points = {{0, 0}, {4, 0}, {0, 4}, {2, 0}, {2.8, 2.8}, {0, 2}},
                             .facet_groups = {{"arc", 1, {{1, 2}}}},
                             .other_cells = {{0, 1, 2, 3, 4, 5}}};
  const auto mesh = make_mesh(world(), arrays, {.subdomains = 1});
  const Coefficient data = node_data(mesh, std::vector<double>{9, 2, 2, 0, 0, 0});
  const auto finer = bisect(mesh, std::vector<int>(mesh.data().cell_count(), 3));
  CHECK(mean(finer, data, "arc") == near(2));
  CHECK(integral(finer, data) == near(integral(mesh, data)));
}

TEST_CASE("a grid serves the parts of curved cells that lie beyond all their corners") {
  const auto turned = listed::mapped(
      listed::pipe<2>(1), KOKKOS_LAMBDA(Point<2> x) { return Point<2>{x[0] + x[1], x[1] - x[0]}; });
  const auto mesh = make_mesh(world(), turned, {.subdomains = 1});
  const DataGrid grid{.cells = {300, 1}, .lower = {0, -0.3}, .upper = {0.3, 0.3}};
  std::vector<double> values;
  for (int k = 0; k < 300; ++k) values.push_back((k + 0.5) / 1000);
  const auto along = KOKKOS_LAMBDA(Point<2> x) { return x[0]; };
  CHECK(std::abs(mean(mesh, grid_data(mesh, grid, values), "x1") - mean(mesh, along, "x1")) < 5e-4);
}

TEST_CASE("integrals are exact on warped cells, and follow curved ones") {
  const auto block = make_mesh(world(), listed::warped_block<3>(2), {.subdomains = 3});
  const auto quartic = KOKKOS_LAMBDA(Point<3> x) { return x[0] * x[0] * x[1] * x[2]; };
  CHECK(integral(block, quartic) == near(72 * 2 * 4.5));
  CHECK(integral(block, quartic, "z1") == near(72 * 2 * 3));
  CHECK(integral(block, 1.0, "*", Over::facets) == near(72));

  const auto pipe = make_mesh(world(), listed::pipe<2>(4), {.subdomains = 3});
  CHECK(integral(pipe, 1.0) == near(pipe.measure()));
  CHECK(integral(pipe, 10.0, "x1") == near(pi, 1e-4));
  CHECK(integral(axisymmetric(pipe), 100.0, "x1") == near(8 * pi, 1e-3));  // half a sphere
  const FunctionSpace linear(pipe, P1{});
  CHECK(integral(interpolate(linear, 1.0), "*") == near(linear.measure()));
}

TEST_CASE("each side of a warped block has its exact inflow") {
  const auto mesh = make_mesh(world(), listed::warped_block<3>(2), {.subdomains = 3});
  const auto plane = KOKKOS_LAMBDA(Point<3> x) { return 1 + x[0] - (2 * x[1]) + (3 * x[2]); };
  const auto problem = Problem{.diffusion = 5.0}
                           .dirichlet({"x0", "x1", "y0", "z0", "z1"}, plane)
                           .neumann("y1", -10.0);
  const std::vector<double> exact{-30, 30, 180, -180, -180, 180};
  for (const auto& space : {FunctionSpace(mesh, P1{}), FunctionSpace(mesh, P2{})}) {
    const auto found =
        inflows(interpolate(space, plane), problem, {"x0", "x1", "y0", "y1", "z0", "z1"});
    for (std::size_t k = 0; k < exact.size(); ++k) CHECK(found[k] == near(exact[k], 1e-11));
  }
}

TEST_CASE("a pipe's heat balances, and flows as the logarithm says") {
  const auto mesh = make_mesh(world(), listed::pipe<2>(4), {.subdomains = 3});
  const auto plain = Problem{.diffusion = 40.0}.dirichlet("x0", 350.0).dirichlet("x1", 300.0);
  const auto u = solved(mesh, plain, P2{});
  const double watts = 40 * 50 * (pi / 2) / std::numbers::ln2;
  CHECK(inflow(u, plain, "x0") == near(watts, 1e-4));
  CHECK(inflow(u, plain, "x1") == near(-inflow(u, plain, "x0"), 1e-10));

  const auto heated =
      plain.region("core", {.diffusion = KOKKOS_LAMBDA(Point<2> x) { return 9 + x[0];
}
, .source = 1e5
}  // namespace cell_results
)
          .robin("x1", 70.0, 2e4)
          .line_source(Point<2>{0.17, 0}, Point<2>{0.17, 0.05}, 1e3);
const auto v = solved(mesh, heated, P2{});
const double source = integral(mesh, 1e5, "core");
CHECK(inflow(v, heated, "*") == near(-source - 50, 1e-9));
CHECK(inflow(v, heated, "core") == near(-source, 1e-9));
}

TEST_CASE("the rotated element's inflows balance") {
  const auto mesh = zigzag_box<2>(3);
  const auto problem = Problem{.source = 7.0}.dirichlet({"left", "top"}, 2.0).neumann("right", 3.0);
  const auto u = solved(mesh, problem, CrouzeixRaviart{});
  CHECK(inflow(u, problem, {"left", "top"}) == near(-10, 1e-10));
  CHECK(inflow(u, problem, "right", CrouzeixRaviart{}) == near(3));
  CHECK(integral(u, "*") == near(integral(u)));
}

TEST_CASE("a curved rim that is held takes all of a source") {
  const auto mesh = make_mesh(world(), listed::pipe<3>(2), {.subdomains = 3});
  const auto problem = Problem{.source = 1e4}.dirichlet("rim", 20.0);
  CHECK(inflow(solved(mesh, problem, P2{}), problem, "rim") == near(-1e4 * mesh.measure(), 1e-9));
}

}  // namespace cell_results
