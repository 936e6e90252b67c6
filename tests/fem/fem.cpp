#include <seam/fem/crouzeix_raviart.hpp>
#include <seam/fem/discretization.hpp>
#include <seam/fem/norms.hpp>
#include <seam/fem/p1.hpp>
#include <seam/fem/p2.hpp>
#include <seam/fem/point_values.hpp>
#include <seam/mesh/arrays.hpp>
#include <seam/mesh/bisect.hpp>
#include <seam/mesh/box.hpp>
#include <seam/mesh/repartition.hpp>

#include "support/support.hpp"

using namespace seam;

TEST_CASE("quadrature is exact to its degree") {
  for (int d = 1; d <= 3; ++d) {
    for (int degree = 1; degree <= 8; ++degree) {
      const auto rule = detail::simplex_rule(d, degree);
      for (int a = 0; a <= degree; ++a) {
        double sum = 0;
        for (Index q = 0; q < rule.size(); ++q)
          sum += rule.weights[q] * std::pow(rule.points[q][0], a) *
                 std::pow(rule.points[q][d], degree - a);
        CHECK(sum == near(std::tgamma(d + 1) * std::tgamma(a + 1) * std::tgamma(degree - a + 1) /
                          std::tgamma(d + degree + 1)));
      }
    }
  }
}

TEST_CASE("norms and point values of a known function") {
  const FunctionSpace space(box<2>(world(), {.cells = {5, 4}}, {.subdomains = 3}), P1{});
  const auto u = interpolate(space, KOKKOS_LAMBDA(Point<2> x) { return x[0] + 2 * x[1]; });
  CHECK(integral(u) == near(1.5));
  CHECK(l2_norm(u) == near(std::sqrt(8.0 / 3)));
  CHECK(h1_seminorm(u) == near(std::sqrt(5.0)));
  CHECK(value_range(u).max == near(3));
  const auto other = KOKKOS_LAMBDA(Point<2> x) { return x[0] + 2 * x[1] + x[0] * x[1]; };
  CHECK(l2_error(u, other) == near(1.0 / 3));
  CHECK(h1_error(u, other) == near(std::sqrt(2.0 / 3), 1e-9));
  const auto values = evaluate(u, {{0.33, 0.71}, {1, 1}, {0.4, 0.5}});
  CHECK(values.at(0) == near(1.75));
  CHECK(values.at(1) == near(3));
  CHECK(values.at(2) == near(1.4));
  CHECK_FAILS(evaluate(u, Point<2>{1.01, 0.5}), "outside");
}

TEST_CASE("the matrix and the load hold the problem's integrals") {
  const auto height = KOKKOS_LAMBDA(Point<2> x) { return x[1]; };
  const auto problem =
      Problem{.diffusion = Tensor<2>{{{2, 0.5}, {0.5, 1}}}, .reaction = 3.0, .source = height}
          .neumann("top", 4.0)
          .robin("right", 5.0, 7.0);
  // Enough cells for several chunks and colours in a subdomain.
  const Discretization system(box<2>(world(), {.cells = {70, 60}}, {.subdomains = 2}), problem,
                              P1{});
  const auto x =
      system.to_vector(interpolate(system.space(), KOKKOS_LAMBDA(Point<2> p) { return p[0]; }));
  const auto y = system.to_vector(interpolate(system.space(), height));
  CHECK(dot(x, system.matrix() * x) == near(2 + 3.0 / 3 + 5, 1e-10));
  CHECK(dot(y, system.matrix() * x) == near(0.5 + 3.0 / 4 + 5.0 / 2, 1e-10));
  CHECK(dot(x, system.rhs()) == near(1.0 / 4 + 4.0 / 2 + 7));
}

TEST_CASE("bad problems are refused on every rank") {
  const auto mesh = box<2>(world(), {.cells = {8, 8}}, {.subdomains = 4});
  const auto assemble = [&](const Problem& problem) { return Discretization(mesh, problem, P1{}); };
  const auto broken = KOKKOS_LAMBDA(Point<2> x) { return x[0] + x[1] > 1.8 ? HUGE_VAL : 1; };
  CHECK_FAILS(assemble({.reaction = broken}), "reaction is not finite");
  CHECK_FAILS(assemble(Problem{}.dirichlet("top", broken)), "dirichlet value is not finite");
  CHECK_FAILS(assemble(Problem{}.neumann("top", broken)), "neumann value is not finite");
  CHECK_FAILS(assemble({.diffusion = Tensor<2>{{{1, 2}, {2, 1}}}}), "positive definite");
  CHECK_FAILS(assemble({.diffusion = 0.0}), "diffusion must be positive");
  CHECK_FAILS(assemble({.diffusion = Tensor<3>{}}), "2 by 2");
  const auto depth = KOKKOS_LAMBDA(Point<3> x) { return x[2]; };
  CHECK_FAILS(assemble({.source = depth}), "Point<2>");
  CHECK_FAILS(assemble(Problem{}.dirichlet("front", 0.0)), "no facet group");
  CHECK_FAILS(assemble(Problem{}.region("core", {})), "no cell group");
  CHECK_FAILS(assemble({.source = 1.0}), "incompatible");
}

TEST_CASE("a group of edges holds the nodes on it and no others, however the mesh changes") {
  // The wire turns a corner, which the edge from point 0 to point 2 cuts.
  const MeshArrays<3> arrays{
      .points = {{100.1, 0, 0}, {101, 0.1, 0.3}, {100.8, 0.7, 0.1}, {100.1, 0.3, 0.9}, {9, 9, 9}},
      .cells = {{0, 1, 2, 3}},
      .edge_groups = {{"wire", 1, {{1, 0}, {1, 2}}}, {"stray", 2, {{0, 4}}}}};
  const auto held = [](const Mesh<3>& mesh, auto element) {
    const Discretization system(mesh, Problem{}.dirichlet("wire", 7.0), element);
    return system.space().layout().global_size() - system.matrix().layout().global_size();
  };
  const auto coarse = make_mesh(world(), arrays);
  CHECK(held(coarse, P1{}) == 3);
  CHECK(held(coarse, P2{}) == 5);
  const auto fine = repartition(refine(coarse, 3), {.subdomains = 5});
  CHECK(held(fine, P1{}) == 17);
  CHECK(held(fine, P2{}) == 33);
  // Three bisections halve every edge once.
  const auto bisected = bisect(coarse, std::vector<int>(coarse.data().cell_count(), 6));
  CHECK(held(bisected, P1{}) == 9);
  CHECK(held(bisected, P2{}) == 17);

  CHECK_FAILS(held(coarse, CrouzeixRaviart{}), "choose P1 or P2");
  const auto loaded = Problem{.reaction = 1.0}.dirichlet("wire", 1.0).neumann("wire", 2.0);
  const Discretization released(coarse, loaded, CrouzeixRaviart{});
  CHECK(released.matrix().layout().global_size() == released.space().layout().global_size());
  CHECK_FAILS(Discretization(coarse, Problem{}.robin("wire", 1.0, 1.0), P1{}), "only a Dirichlet");
  CHECK_FAILS(Discretization(coarse, Problem{}.dirichlet("stray", 1.0), P1{}),
              "no edge of any cell");
  CHECK_FAILS(Discretization(coarse, Problem{}.dirichlet("wir", 1.0), P1{}), "mean \"wire\"");
}

TEST_CASE("a piece that floats beside others is named") {
  const MeshArrays<1> arrays{.points = {{4}, {5}, {2}, {3}, {0}, {1}},
                             .cells = {{0, 1}, {2, 3}, {4, 5}},
                             .facet_groups = {{"first", 1, {{4}}}, {"last", 2, {{1}}}}};
  const auto rods = make_mesh(world(), arrays, {.subdomains = 3, .refine = 1});
  CHECK_WARNS(Discretization(rods, Problem{}.dirichlet({"first", "last"}, 1.0), P2{}),
              "the piece from (2) to (3) floats");
  CHECK_WARNS(Discretization(rods, Problem{}.dirichlet("first", 1.0), P1{}),
              "the piece from (2) to (3), the piece from (4) to (5) float:");
  CHECK(warnings_of([&] { return Discretization(rods, {.reaction = 1.0}, P1{}); }).empty());
  CHECK(warnings_of([] {
          return Discretization(box<1>(world(), {.cells = {4}}), {}, P1{});
        }).empty());
}
