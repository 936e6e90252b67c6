#include <numbers>
#include <seam/fem/assembly/point_loads.hpp>
#include <seam/fem/crouzeix_raviart.hpp>
#include <seam/fem/p1.hpp>
#include <seam/fem/p1mod.hpp>
#include <seam/fem/p2.hpp>
#include <seam/mesh/arrays.hpp>
#include <seam/mesh/axisymmetric.hpp>
#include <seam/mesh/box.hpp>

#include "support/loads.hpp"
#include "support/support.hpp"

using namespace seam;

namespace {

/// Two tetrahedra, with groups that overlap and that list an edge in both directions.
Mesh<3> marked_tetrahedra() {
  MeshArrays<3> arrays{.points = {{0, 0, 0}, {3, 0, 0}, {0, 4, 0}, {0, 0, 2}, {3, 4, 2}},
                       .cells = {{0, 1, 2, 3}, {1, 2, 3, 4}}};
  arrays.point_groups = {{"tips", 1, {0, 4}}, {"origin", 2, {0}}};
  arrays.edge_groups = {{"wire", 3, {{0, 1}, {1, 2}}}, {"slant", 4, {{2, 1}}}};
  return make_mesh(world(), arrays, {.subdomains = 2, .refine = 2});
}

}  // namespace

TEST_CASE("a point source counts once wherever it lies, for every element") {
  const auto plate = [](const Communicator& comm) {
    return box<2>(comm, {.cells = {4, 4}, .lower = {100, -2}, .upper = {108, 2}},
                  {.subdomains = 4});
  };
  const auto mesh = plate(world());
  const Coefficient v = KOKKOS_LAMBDA(Point<2> x) { return x[0] - (7 * x[1]); };
  for (const auto& space : {FunctionSpace(mesh, P1{}), FunctionSpace(mesh, P2{}),
                            FunctionSpace(mesh, CrouzeixRaviart{}), FunctionSpace(mesh, P1Mod{})}) {
    // A vertex of four subdomains, an edge of two, a corner, and the inside of a cell.
    for (const Point<2>& x : {Point<2>{104, 0}, {104, 0.3}, {108, 2}, {101.1, 1.7}}) {
      const auto problem = Problem{}.point_source(x, 30.0);
      CHECK(load_on(space, problem, 1.0) == near(30));
      CHECK(load_on(space, problem, v) == near(30 * (x[0] - (7 * x[1]))));
    }
  }

  const auto both = Problem{}
                        .point_source(Point<2>{104, 0}, 0.7)
                        .line_source(Point<2>{100.1, -1}, Point<2>{107, 1.9}, v);
  const Coefficient rough = KOKKOS_LAMBDA(Point<2> x) { return std::sin(x[0] * x[1]); };
  CHECK(load_on(FunctionSpace(mesh, CrouzeixRaviart{}), both, rough) ==
        load_on(FunctionSpace(plate(Communicator::self()), CrouzeixRaviart{}), both, rough));
}

TEST_CASE("a line source counts once along edges, within faces and across cells") {
  const auto mesh = box<3>(world(), {.cells = {4, 4, 2}, .upper = {8, 4, 2}}, {.subdomains = 5});
  const Coefficient height = KOKKOS_LAMBDA(Point<3> x) { return 1 + x[2]; };
  const std::vector<std::array<Point<3>, 2>> lines{{{{4, 2, 0}, {4, 2, 2}}},
                                                   {{{4, 0.3, 0}, {4, 3.1, 2}}},
                                                   {{{0, 0, 0}, {8, 4, 2}}},
                                                   {{{8, 0, 2}, {8, 0, 0}}},
                                                   {{{0.1, 3.3, 0}, {7.7, 0.2, 2}}}};
  for (const auto& space : {FunctionSpace(mesh, P1{}), FunctionSpace(mesh, P2{}),
                            FunctionSpace(mesh, CrouzeixRaviart{})}) {
    for (const auto& [from, to] : lines) {
      const double length = std::hypot(to[0] - from[0], to[1] - from[1], to[2] - from[2]);
      CHECK(load_on(space, Problem{}.line_source(from, to, 5.0), 1.0) == near(5 * length));
      CHECK(load_on(space, Problem{}.line_source(from, to, height), height) ==
            near(13 * length / 3, 1e-9));
    }
  }
}

TEST_CASE("on an axisymmetric mesh a point is a whole ring, and a line a surface") {
  const FunctionSpace space(axisymmetric(box<2>(world(), {.cells = {5, 3}, .upper = {3, 4}})),
                            P1{});
  CHECK(load_on(space, Problem{}.point_source(Point<2>{2, 1}, 9.0), 1.0) == near(9));
  const auto cone = Problem{}.line_source(Point<2>{3, 0}, Point<2>{0, 4}, 2.0);
  CHECK(load_on(space, cone, 1.0) == near(2 * std::numbers::pi * 3 * 5, 1e-9));
}

TEST_CASE("a Neumann condition loads points and edges, and the later condition wins") {
  const FunctionSpace space(marked_tetrahedra(), P2{});
  const Coefficient y = KOKKOS_LAMBDA(Point<3> x) { return x[1]; };
  CHECK(load_on(space, Problem{}.neumann({"tips", "origin"}, 7.0), 1.0) == near(14));
  CHECK(load_on(space, Problem{}.neumann("tips", y), y) == near(16));
  CHECK(load_on(space, Problem{}.neumann("tips", 7.0).neumann("origin", 1.0), 1.0) == near(8));
  CHECK(load_on(space, Problem{}.neumann("tips", 7.0).dirichlet("origin", 1.0), 1.0) == near(7));
  CHECK(load_on(space, Problem{}.neumann("wire", 2.0).neumann("slant", y), 1.0) ==
        near((2 * 3) + (2 * 5), 1e-9));
}

TEST_CASE("a source outside the mesh is an error with its place") {
  const FunctionSpace space(box<2>(world(), {.cells = {4, 4}, .upper = {8, 4}}), P1{});
  const auto total = [&](const Problem& problem) { return load_on(space, problem, 1.0); };
  CHECK_FAILS(total(Problem{}.point_source(Point<2>{8.001, 1}, 1.0)), "(8.001, 1) lies outside");
  CHECK_FAILS(total(Problem{}.line_source(Point<2>{4, 1}, Point<2>{12, 3}, 1.0)),
              "outside the mesh at (8, 2)");
  CHECK_FAILS(total(Problem{}.point_source(Point<3>{1, 2, 3}, 1.0)), "(1, 2, 3) needs a Point<2>");
  CHECK_FAILS(total(Problem{}.point_source(Point<2>{1, NAN}, 1.0)), "not finite");
  CHECK_FAILS(total(Problem{}.point_source(Point<2>{1, 1}, HUGE_VAL)), "not finite");
  const Coefficient of_u = KOKKOS_LAMBDA(Point<2>, double u) { return u; };
  CHECK_FAILS(total(Problem{}.line_source(Point<2>{1, 1}, Point<2>{2, 1}, of_u)),
              "cannot depend on the solution");
}
