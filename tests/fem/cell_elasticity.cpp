// Elasticity on mixed and on curved cells.
#include <seam/fem/forces.hpp>
#include <seam/fem/p1.hpp>
#include <seam/fem/p2.hpp>
#include <seam/fem/stress.hpp>
#include <seam/mesh/box.hpp>

#include "support/pipe.hpp"
#include "support/systems.hpp"

namespace cell_elasticity {
using namespace seam;

const Elasticity steel{.young = 210e9, .poisson = 0.3};

TEST_CASE("warped hexahedra and prisms pass the patch test") {
  const auto mesh = make_mesh(world(), listed::warped_block<3>(2), {.subdomains = 3});
  const auto body = steel.displacement("x0", 0, 1e-3)
                        .displacement("y0", 1, 0.0)
                        .displacement("z0", 2, 0.0)
                        .pressure("x1", -2.1e8);
  const auto exact = KOKKOS_LAMBDA(Point<3> x) {
    return Point<3>{1e-3 * (1 + x[0]), -3e-4 * x[1], -3e-4 * x[2]};
  };
  for (const auto& u : {solve_system(mesh, body, P1{}), solve_system(mesh, body, P2{})}) {
    CHECK(l2_error(u, exact) < 1e-10 * l2_norm(u));
    for (const Tensor<3>& sigma : stresses(u, body, {Point<3>{1, 1.3, 2}, Point<3>{6, 2, 3}}))
      CHECK(von_mises(sigma) == near(2.1e8, 1e-9));
    CHECK(strain_energy(u, body) == near(2.1e5 * 36 / 2, 1e-9));
    const auto forces = boundary_forces(u, body, {"x0", "x1", "y0"});
    CHECK(forces[0][0] == near(-6 * 2.1e8, 1e-9));
    CHECK(forces[1][0] == near(6 * 2.1e8, 1e-9));
    CHECK(std::abs(forces[2][1]) < 1);
  }
}

TEST_CASE("a pressure in a curved pipe gives Lamé's stresses") {
  const auto mesh = make_mesh(world(), listed::pipe<2>(8), {.subdomains = 3});
  const auto body = steel.displacement("y0", 1, 0.0).displacement("y1", 0, 0.0).pressure("x0", 3e7);
  const auto u = solve_system(mesh, body, P2{});
  const auto exact = KOKKOS_LAMBDA(Point<2> x) {
    const double stretch = 1.3e7 / 210e9 * (0.4 + (0.04 / dot(x, x)));
    return Point<2>{stretch * x[0], stretch * x[1]};
  };
  CHECK(l2_error(u, exact) < 1e-4 * l2_norm(u));  // straight edges would miss by 1e-2
  const Tensor<3> sigma =
      stresses(u, body, {Point<2>{0.2 * std::cos(0.3), 0.2 * std::sin(0.3)}})[0];
  CHECK(sigma[0][0] + sigma[1][1] == near(2e7, 1e-2));
  CHECK(boundary_force(u, body, "x0")[1] == near(3e6, 1e-11));
  CHECK(boundary_force(u, body, "y0")[1] == near(-3e6, 1e-9));
}

TEST_CASE("on curved solid cells, a rigid motion costs nothing and the forces balance") {
  const auto mesh = make_mesh(world(), listed::pipe<3>(2), {.subdomains = 3});
  const auto turn = KOKKOS_LAMBDA(Point<3> x) {
    return Point<3>{1e-3 * (1 - x[1] + x[2]), 1e-3 * (x[0] - (2 * x[2])),
                    1e-3 * ((2 * x[1]) - x[0])};
  };
  const auto turned = solve_system(mesh, steel.displacement("y0", turn), P2{});
  CHECK(l2_error(turned, turn) < 1e-9 * l2_norm(turned));

  Elasticity body = steel.clamp("y0")
                        .pressure("x0", 3e7)
                        .traction("x1", Point<3>{0, 1e6, 2e6})
                        .traction("rim", Point<3>{4e4, 0, 0})
                        .point_force(Point<3>{0.1, 0.1, 0.02}, Point<3>{0, 0, 5e3});
  body.force = Point<3>{0, 0, -8e6};
  const auto forces = boundary_forces(solve_system(mesh, body, P2{}), body, {"*", "rim", "x0"});
  CHECK(forces[2][0] == near(3e7 * 0.1 * 0.05));
  CHECK(forces[0][0] == near(-forces[1][0], 1e-8));
  CHECK(std::abs(forces[0][1]) < 1e-3);
  CHECK(forces[0][2] == near((8e6 * mesh.measure()) - 5e3, 1e-8));

  CHECK_FAILS(solve_system(mesh, steel.pressure("x0", 3e7), P2{}), "is free to move");
  CHECK_WARNS(solve_system(mesh, steel.pressure("*", 3e7), P2{}), "rigid motions free");
}

TEST_CASE("long bilinear cells in a slender body draw a warning of shear locking") {
  const auto said = [](Index along, double length, auto element) {
    const Box<2> beam{.cells = {along, 2}, .upper = {length, 0.01}, .shape = BoxShape::tensor};
    const FunctionSpace<2> space(box(world(), beam, {.subdomains = 2}), element);
    return warnings_of([&] { return steel.on(space); });
  };
  CHECK(said(10, 0.2, P1{}).find("shear locking") != std::string::npos);
  CHECK(said(10, 0.2, P2{}).empty());
  CHECK(said(60, 0.2, P1{}).empty());
  CHECK(said(1, 0.02, P1{}).empty());
}

TEST_CASE("a quadrilateral and a triangle that share a corner draw a warning of the hinge") {
  const MeshArrays<2> arrays{.points = {{0, 0}, {1, 0}, {1, 1}, {0, 1}, {2, 1}, {2, 2}},
                             .cells = {{2, 4, 5}},
                             .other_cells = {{0, 1, 2, 3}}};
  const auto mesh = make_mesh(world(), arrays, {.subdomains = 2, .refine = 1});
  CHECK_WARNS(solve_system(mesh, steel.clamp("*"), P1{}), "hinge");
}

}  // namespace cell_elasticity
