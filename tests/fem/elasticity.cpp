#include <numbers>
#include <seam/fem/crouzeix_raviart.hpp>
#include <seam/fem/forces.hpp>
#include <seam/fem/p1mod.hpp>
#include <seam/fem/p2.hpp>
#include <seam/fem/stress.hpp>
#include <seam/io/deformed_picture.hpp>
#include <seam/io/read_vtu.hpp>
#include <seam/io/vtu.hpp>
#include <seam/mesh/arrays.hpp>
#include <seam/mesh/axisymmetric.hpp>
#include <seam/mesh/box.hpp>
#include <seam/solver/time_stepping.hpp>

#include "support/systems.hpp"

using namespace seam;

namespace {

constexpr double steel_young = 210e9;
const Elasticity plain_steel{.young = steel_young, .poisson = 0.3};

Mesh<2> steel_strip(const Communicator& comm = world()) {
  return box<2>(comm, {.cells = {8, 3}, .upper = {0.04, 0.01}}, {.subdomains = 3});
}

Mesh<3> steel_brick(const Communicator& comm = world()) {
  return box<3>(comm, {.cells = {4, 2, 2}, .lower = {500, 0, 0}, .upper = {500.04, 0.02, 0.01}},
                {.subdomains = 3});
}

/// A square of two materials, with groups of its corners.
Mesh<2> two_halves() {
  MeshArrays<2> arrays{.points = {{0, 0}, {1, 0}, {2, 0}, {0, 2}, {1, 2}, {2, 2}},
                       .cells = {{0, 1, 4}, {0, 4, 3}, {1, 2, 5}, {1, 5, 4}}};
  arrays.cell_groups = {{"hard", 1, {2, 3}}};
  arrays.facet_groups = {{"left", 1, {{0, 3}}}, {"right", 2, {{2, 5}}}};
  arrays.point_groups = {{"pin", 3, {0}}, {"roller", 4, {2}}, {"hook", 5, {5}}};
  return make_mesh(world(), arrays, {.subdomains = 3, .refine = 2});
}

}  // namespace

TEST_CASE("a pulled strip has the stress and the strain of its kind of plane") {
  for (const Plane plane : {Plane::stress, Plane::strain}) {
    Elasticity body = plain_steel.displacement("left", 0, 1e-5)
                          .displacement("bottom", 1, 0.0)
                          .pressure("right", -1e8);
    body.plane = plane;
    const auto u = solve_system(steel_strip(), body, P1{});
    const double strain = (plane == Plane::stress ? 1 : 0.91) * 1e8 / steel_young;
    CHECK(evaluate(u[0], Point<2>{0.04, 0.003}) / (1e-5 + (0.04 * strain)) == near(1, 1e-9));
    const Tensor<3> sigma = stresses(u, body, {Point<2>{0.02, 0.005}})[0];
    CHECK(sigma[0][0] == near(1e8, 1e-9));
    CHECK(sigma[2][2] / 1e8 == near(plane == Plane::stress ? 0 : 0.3, 1e-9));
    CHECK(von_mises(sigma) == near(plane == Plane::stress ? 1e8 : 1e8 * std::sqrt(0.79), 1e-9));
    CHECK(strain_energy(u, body) == near(1e8 * strain * 4e-4 / 2, 1e-9));
    CHECK(boundary_force(u, body, "left")[0] == near(-1e6, 1e-9));
    CHECK(boundary_force(u, body, "right")[0] == near(1e6, 1e-9));
  }
}

TEST_CASE("P2 gives the closed form of a bar under its own weight") {
  Elasticity body = plain_steel;
  body.force = Point<3>{7e4, 0, 0};
  const Coefficient exact = KOKKOS_LAMBDA(Point<3> at) {
    const double s = 500.04 - at[0];
    const double k = 7e4 / steel_young;
    return Point<3>{-k * ((s * s) + (0.3 * ((at[1] * at[1]) + (at[2] * at[2])))) / 2,
                    -0.3 * k * s * at[1], -0.3 * k * s * at[2]};
  };
  body = body.displacement("left", exact);
  const auto u = solve_system(steel_brick(), body, P2{});
  CHECK(l2_error(u, exact) < 1e-8 * l2_norm(u));
  CHECK(boundary_force(u, body, "left")[0] == near(-7e4 * 8e-6, 1e-8));
  const auto alone = solve_system(steel_brick(Communicator::self()), body, P2{});
  CHECK(strain_energy(u, body) == strain_energy(alone, body));
  CHECK(boundary_force(u, body, "left")[1] == boundary_force(alone, body, "left")[1]);
}

TEST_CASE("a thick pipe under pressure has Lamé's hoop stress") {
  const auto mesh = axisymmetric(box<2>(
      world(), {.cells = {48, 2}, .lower = {0.1, 0}, .upper = {0.2, 0.05}}, {.subdomains = 3}));
  const auto body = plain_steel.displacement({"bottom", "top"}, 1, 0.0).pressure("left", 3e7);
  const auto u = solve_system(mesh, body, P2{});
  const Tensor<3> sigma = stresses(u, body, {Point<2>{0.1, 0.02}})[0];
  CHECK(sigma[2][2] == near(5e7, 2e-3));
  CHECK(sigma[0][0] == near(-3e7, 2e-3));
  CHECK(boundary_force(u, body, "top")[1] == near(0.6e7 * std::numbers::pi * 0.03, 1e-5));
}

TEST_CASE("heat strains a free body, and stresses a held one") {
  Elasticity body = plain_steel;
  body.expansion = 1.2e-5;
  body.heating = interpolate(FunctionSpace(steel_brick(), P1{}), 80.0);
  CHECK_FAILS(solve_system(steel_brick(), body, P1{}), "another mesh");
  const auto mesh = steel_brick();
  body.heating = interpolate(FunctionSpace(mesh, P1{}), 80.0);
  const Warnings warnings({.print = false});
  const auto free = solve_system(mesh, body, P2{});
  CHECK(warnings.list().size() == 1);
  CHECK(evaluate(free[0], Point<3>{500.04, 0, 0}) / (0.02 * 9.6e-4) == near(1, 1e-7));
  const double pressure = steel_young / 0.4 * 9.6e-4;
  CHECK(strain_energy(free, body) < 1e-14 * pressure * 8e-6);

  const auto held = solve_system(mesh, body.clamp("*"), P1{});
  CHECK(strain_energy(held, body) == near(1.5 * pressure * 9.6e-4 * 8e-6, 1e-9));
  // The sides share their edges, and each still gets its own force alone.
  const Point<3> on_left = boundary_force(held, body.clamp("*"), "left");
  CHECK(on_left[0] == near(pressure * 2e-4, 1e-9));
  CHECK(std::abs(on_left[1]) < 1e-9 * on_left[0]);

  // Its weight is a millionth of the thermal forces, and must not be taken for their rounding.
  body.force = Point<3>{0, 0, -7.7e4};
  CHECK_FAILS(solve_system(mesh, body, P1{}), "translation along z");
}

TEST_CASE("regions override single values, and points bear and take forces") {
  const auto mesh = two_halves();
  const auto bar = Elasticity{.young = 2e3, .poisson = 0.0}.region("hard", {.young = 5e4});
  const auto pulled =
      bar.clamp("*").traction("*", 0.0).clamp("left").traction("right", Point<2>{10, 0});
  const auto u = solve_system(mesh, pulled, P1{});
  CHECK(evaluate(u[0], Point<2>{2, 1}) == near((10 / 2e3) + (10 / 5e4), 1e-10));
  CHECK(stresses(u, pulled, {Point<2>{1.6, 0.3}})[0][0][0] == near(10, 1e-9));

  const auto beam = bar.clamp("pin")
                        .displacement("roller", 1, 0.0)
                        .traction("hook", Point<2>{6, 0})
                        .point_force(Point<2>{0.5, 1.1}, Point<2>{0, -8});
  const auto forces =
      boundary_forces(solve_system(mesh, beam, P2{}), beam, {"pin", "roller", "hook"});
  CHECK(forces[0][0] == near(-6, 1e-8));
  CHECK(forces[0][1] == near(0, 1e-8));
  CHECK(forces[1][1] == near(8, 1e-8));
  CHECK(forces[2][0] == near(6, 1e-12));
  CHECK_FAILS(solve_system(mesh, bar.clamp("pin").traction("hook", Point<2>{6, 0}), P1{}),
              "rotation about z");
}

TEST_CASE("a body that makes no sense is refused") {
  const auto mesh = steel_strip();
  const auto with = [&](const ElasticRegion& values) {
    return solve_system(mesh, plain_steel.clamp("left").region("*", values), P1{});
  };
  CHECK_FAILS(with({.poisson = 0.5}), "poisson");
  CHECK_FAILS(with({.young = 0.0}), "young must be positive");
  CHECK_FAILS(with({.young = KOKKOS_LAMBDA(Point<2> x) { return 0.035 - x[0];
}
}), "young");
CHECK_FAILS(with({.force = Point<3>{0, 0, 0}}), "force needs 2 components");
CHECK_WARNS(with({.poisson = 0.495}), "locking");
CHECK(warnings_of([&] { return with({.poisson = 0.49}); }).empty());
CHECK_FAILS(solve_system(mesh, Elasticity{.young = 1.0}.clamp("left"), P1{}),
            "poisson is not given");
CHECK_FAILS(solve_system(mesh, plain_steel.clamp("left"), CrouzeixRaviart{}), "Korn");
CHECK_FAILS(solve_system(mesh, plain_steel.displacement("left", Point<3>{}), P1{}), "2 components");
CHECK_FAILS(solve_system(mesh,
                         plain_steel.displacement("left", 0, 0.0).traction("top", Point<2>{0, 1}),
                         P1{}),
            "translation along y");
}

TEST_CASE("a body with only one or two free nodes is held") {
  for (const Index cells : {2, 3}) {
    const auto mesh =
        box<3>(world(), {.cells = {cells, 2, 2}, .upper = {0.7, 0.3, 0.11}}, {.subdomains = 2});
    const auto body = plain_steel.clamp("*").region("*", {.force = Point<3>{1e5, 2e5, -3e5}});
    CHECK(warnings_of([&] {
            CHECK(strain_energy(solve_system(mesh, body, P1{}), body) > 0);
            return 0;
          }).empty());
  }
}

TEST_CASE("what may mislead draws a warning") {
  const auto held = plain_steel.clamp("left");
  CHECK_WARNS(solve_system(steel_strip(), held.region("*", {.poisson = 0.495}), P1Mod{}),
              "locking");
  const auto sunk = plain_steel.pressure("*", 1e8).region("*", {.force = Point<2>{0, -2e6}});
  CHECK_WARNS(solve_system(steel_strip(), sunk, P1{}),
              "net force of -800 in a translation along y");
  MeshArrays<2> bow{.points = {{0, 0}, {1, 1}, {0, 2}, {2, 0}, {2, 2}},
                    .cells = {{0, 1, 2}, {1, 3, 4}}};
  bow.facet_groups = {{"left", 1, {{0, 2}}}};
  const auto mesh = make_mesh(world(), bow, {.subdomains = 3, .refine = 1});
  CHECK_WARNS(VectorDiscretization<2>(mesh, held, P1{}), "hinge");
}

TEST_CASE("a support on the axis bears the weight") {
  const auto mesh = axisymmetric(steel_strip());
  const auto body = plain_steel.clamp("left").region("*", {.force = Point<2>{0, -1e6}});
  CHECK(boundary_force(solve_system(mesh, body, P1{}), body, "left")[1] ==
        near(16 * std::numbers::pi, 1e-8));
}

TEST_CASE("a prepared solver takes a new body") {
  const auto body = plain_steel.clamp("left").pressure("top", 1e5);
  auto solver = Solver<P1, CG<>, Direct>{}.prepare(steel_strip(), body);
  const auto first = solver.solve();
  solver.update(body.region("*", {.young = steel_young / 4}));
  CHECK(l2_norm(solver.solve(first)) / l2_norm(first) == near(4, 1e-7));
  CHECK_FAILS(solver.update(body.clamp("right")), "cannot move");
}

TEST_CASE("Newmark keeps a ringing bar's energy and period") {
  const auto mesh = box<2>(world(), {.cells = {8, 1}, .upper = {2, 0.1}}, {.subdomains = 3});
  const auto bar =
      Elasticity{.young = steel_young, .poisson = 0.0, .density = 7850.0}.clamp("left");
  const double period = 8 / std::sqrt(steel_young / 7850);
  const Coefficient mode = KOKKOS_LAMBDA(Point<2> x) {
    return Point<2>{1e-4 * std::sin(std::numbers::pi * x[0] / 4), 0};
  };
  const Newmark<P2> newmark{.step = period / 80, .linear = AutoSolver<>{.tolerance = 1e-12}};
  auto stepper = newmark.start(mesh, bar, mode);
  const double energy = stepper.energy();
  for (int step = 0; step < 20; ++step) REQUIRE(stepper.advance().converged());
  CHECK(stepper.energy() == near(energy, 1e-9));
  CHECK(evaluate(stepper.velocity()[0], Point<2>{2, 0}) * period / 1e-4 ==
        near(-2 * std::numbers::pi, 1e-3));

  // A support that accelerates along with a falling body leaves it unstrained.
  const auto falling = [&](double t) {
    return bar.region("*", {.force = Point<2>{0, -78500}})
        .displacement("left", Point<2>{0, -5 * t * t});
  };
  auto fall = newmark.start(mesh, falling);
  for (int step = 0; step < 5; ++step) REQUIRE(fall.advance().converged());
  CHECK(evaluate(fall.solution()[1], Point<2>{0.3, 0}) / (fall.time() * fall.time()) ==
        near(-5, 1e-6));
  const auto swelling = [&](double t) { return bar.region("*", {.density = 7850 + t}); };
  CHECK_FAILS(newmark.start(mesh, swelling).advance(), "density must not change");
}

TEST_CASE("a displacement is written, drawn, and read back by components") {
  const auto stem = std::filesystem::temp_directory_path() /
                    detail::text("seam-body-", detail::max_over(world(), getpid()));
  const auto path = [&](const char* ending) { return std::filesystem::path(stem) += ending; };
  const auto mesh = steel_strip();
  const auto body = plain_steel.clamp("left").pressure("top", 1e5);
  const auto u = solve_system(mesh, body, P2{});
  const auto rough = interpolate_vector(
      FunctionSpace(mesh, CrouzeixRaviart{}),
      KOKKOS_LAMBDA(Point<2> x) { return Point<2>{1, std::sin(900 * x[0])}; }, 2);
  write_vtu(path(".vtu"), {{"u", u}, {"w", rough}, {"stress", stress(u, body)}});
  CHECK(read_vtu(u.space(), path(".vtu"), "u[1]").values.to_host() == u[1].values.to_host());
  CHECK(read_vtu(rough.space(), path(".vtu"), "w[1]").values.to_host() ==
        rough[1].values.to_host());
  CHECK_FAILS(read_vtu(mesh, path(".vtu"), "u"), "\"u[0]\" to \"u[2]\"");
  write_picture(path(".png"), u, {.colour = von_mises(u, body)});
  if (world().rank() > 0) return;
  CHECK(std::filesystem::file_size(path(".png")) > 2000);
  for (const char* ending : {".vtu", ".png"}) std::filesystem::remove(path(ending));
}
