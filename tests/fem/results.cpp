#include <numbers>
#include <numeric>
#include <seam/fem/crouzeix_raviart.hpp>
#include <seam/fem/inflow.hpp>
#include <seam/fem/means.hpp>
#include <seam/fem/norms.hpp>
#include <seam/fem/p1mod.hpp>
#include <seam/mesh/arrays.hpp>
#include <seam/mesh/axisymmetric.hpp>
#include <seam/mesh/box.hpp>
#include <seam/solver/newton.hpp>

#include "support/support.hpp"

using namespace seam;

namespace {

/// The rectangle [1, 7] by [0, 2], with "steel" left and "glass" right of the "wall" at x = 3. The
/// "pin" lies at (5, 1), and the "corner" at (1, 0).
Mesh<2> walled_slab(const Communicator& comm = world(), bool periodic = false) {
  const auto at = [](Index i, Index j) { return i + (7 * j); };
  MeshArrays<2> slab;
  for (Index j = 0; j <= 2; ++j) {
    for (Index i = 0; i <= 6; ++i) slab.points.push_back({1.0 + i, 1.0 * j});
  }
  slab.cell_groups = {{"steel", 1, {}}, {"glass", 0, {}}, {"void", 9, {}}};
  slab.facet_groups = {
      {"left", 1, {}}, {"right", 2, {}}, {"wall", 3, {}}, {"bottom", 4, {}}, {"top", 5, {}}};
  slab.point_groups = {{"pin", 6, {at(4, 1)}}, {"corner", 7, {0}}};
  for (Index j = 0; j < 2; ++j) {
    for (Index i = 0; i < 6; ++i) {
      for (const Index third : {at(i + 1, j), at(i, j + 1)}) {
        slab.cell_groups[i < 2 ? 0 : 1].cells.push_back(static_cast<Index>(slab.cells.size()));
        slab.cells.push_back({at(i, j), at(i + 1, j + 1), third});
      }
      slab.facet_groups[3 + j].facets.push_back({at(i, 2 * j), at(i + 1, 2 * j)});
    }
    for (int group = 0; const Index i : {0, 6, 2})
      slab.facet_groups[group++].facets.push_back({at(i, j), at(i, j + 1)});
  }
  if (periodic) slab.periodic = {{at(0, 0), at(6, 0)}, {at(0, 1), at(6, 1)}, {at(0, 2), at(6, 2)}};
  return make_mesh(comm, slab, {.subdomains = 5, .refine = 1});
}

std::vector<FunctionSpace<2>> all_plane_spaces(const Mesh<2>& mesh) {
  return {{mesh, P1{}}, {mesh, P2{}}, {mesh, CrouzeixRaviart{}}, {mesh, P1Mod{}}};
}

template <Element E, int D>
Function<D> tightly_solved(const Mesh<D>& mesh, const Problem& problem) {
  const auto u = Newton<E>{.tolerance = 1e-12}.solve(mesh, problem);
  REQUIRE(u.report.converged());
  return {u.space, u.values};
}

void check_inflows(const std::vector<double>& found, const std::vector<double>& expected) {
  REQUIRE(found.size() == expected.size());
  for (std::size_t k = 0; k < found.size(); ++k) {
    CAPTURE(k);
    CHECK(found[k] == near(expected[k], 1e-8));
  }
}

double net_inflow(const std::vector<double>& flows) {
  return std::reduce(flows.begin(), flows.end());
}

/// P1 and a cubic bubble, whose size is none of seam's own elements'.
struct LinearWithBubble {
  static constexpr int degree = 3;
  static constexpr int unknowns_on(int entity_dimension, int cell_dimension) {
    return entity_dimension == 0 || entity_dimension == cell_dimension ? 1 : 0;
  }
  static double shape(int i, Barycentric l) {
    const double bubble = 27 * l[0] * l[1] * l[2];
    return i == 3 ? bubble : l[i] - (bubble / 3);
  }
  static double derivative(int i, int k, Barycentric l) {
    const double bubble = 27 * l[(k + 1) % 3] * l[(k + 2) % 3];
    return i == 3 ? bubble : static_cast<double>(i == k) - (bubble / 3);
  }
};

Coefficient tilted_plane() {
  return KOKKOS_LAMBDA(Point<2> x) { return 300 + (5 * x[0]) - (2 * x[1]); };
}

}  // namespace

TEST_CASE("a linear solution has its exact inflow through each of the groups that share nodes") {
  // A∇u = (130, 45), for a tensor that is not symmetric.
  const auto held = Problem{.diffusion = Tensor<2>{30, 10, 17, 20}}.dirichlet("*", tilted_plane());
  const auto mixed = held.neumann("top", 45.0).dirichlet("corner", tilted_plane());
  const auto mesh = walled_slab();
  for (const auto& space : all_plane_spaces(mesh)) {
    const auto u = interpolate(space, tilted_plane());
    for (const Problem& problem : {held, mixed}) {
      check_inflows(
          inflows(u, problem, {"left", "right", "bottom", "top", {"top", 2}, "*", "corner"}),
          {-260, 260, -270, 270, 530, 0, 0});
      check_inflows({inflow(u, problem, "wall", "steel"), inflow(u, problem, "wall", "glass"),
                     inflow(u, problem, "bottom", "glass"), inflow(u, problem, "steel")},
                    {260, -260, -180, 0});
    }
  }

  const auto own = interpolate(FunctionSpace(mesh, LinearWithBubble{}), tilted_plane());
  CHECK(inflow(own, held, "right", LinearWithBubble{}) == near(260, 1e-9));
  CHECK(inflow(own, held, "wall", "steel", LinearWithBubble{}) == near(260, 1e-9));
  CHECK_FAILS(inflow(own, held, "right"), "pass the element");
  CHECK_FAILS(inflow(own, held, "right", P1{}), "another element");
}

TEST_CASE("P2 has the exact inflows of a quadratic solution in a brick") {
  const auto mesh = box<3>(world(), {.cells = {2, 3, 2}, .upper = {2, 3, 5}}, {.subdomains = 4});
  const Coefficient exact = KOKKOS_LAMBDA(Point<3> x) { return (x[0] * x[0]) + (x[1] * x[2]); };
  const auto problem = Problem{.diffusion = 4.0, .source = -8.0}.dirichlet("*", exact);
  const auto u = interpolate(FunctionSpace(mesh, P2{}), exact);
  check_inflows(inflows(u, problem, {1, 2, 3, 4, 5, 6}), {0, 240, -100, 100, -36, 36});
  CHECK(integral(u, "back") == near(8 + 45));
}

TEST_CASE("the inflows of a nonlinear problem balance its sources, on any ranks") {
  const Coefficient conductivity = KOKKOS_LAMBDA(Point<2>, double t) { return 20 + (t / 10); };
  const auto problem = Problem{.diffusion = 400.0, .source = 70.0}
                           .region("glass", {.diffusion = conductivity, .source = 900.0})
                           .dirichlet("left", 500.0)
                           .dirichlet(
                               "bottom", KOKKOS_LAMBDA(Point<2> x) { return 500 / x[0]; })
                           .neumann("right", 2000.0)
                           .robin("top", 12.0, 12.0 * 280)
                           .radiation("top", 0.8, 280.0)
                           .neumann("wall", 150.0)
                           .point_source(Point<2>{1.5, 0}, 50.0)
                           .line_source(Point<2>{4, 0.1}, Point<2>{5.2, 1.7}, 300.0);
  const auto mesh = walled_slab();
  const double steel = (70 * 4) + 50;
  const double glass = (900 * 8) + (300 * 2);
  const std::vector<Selector> groups{"left", "bottom", "right", "top", "wall"};
  for (const auto& u : {tightly_solved<P1>(mesh, problem), tightly_solved<P2>(mesh, problem),
                        tightly_solved<CrouzeixRaviart>(mesh, problem)}) {
    const auto flows = inflows(u, problem, groups);
    CHECK(net_inflow(flows) == near(-steel - glass, 1e-8));
    CHECK(flows[2] == near(4000));
    const auto loss = Coefficient::of(
        u, KOKKOS_LAMBDA(Point<2>, Sample<2> t) {
          return (12 * (280 - t.value)) +
                 (0.8 * stefan_boltzmann * (std::pow(280, 4) - std::pow(t.value, 4)));
        });
    CHECK(flows[3] == near(integral(mesh, loss, "top"), 1e-3));
    check_inflows(inflows(u, problem, {"steel", "glass"}), {-steel, -glass});
    CHECK(inflow(u, problem, "wall", "steel") + inflow(u, problem, "wall", "glass") ==
          near(300, 1e-7));
  }

  const auto results = [&](const Communicator& comm) {
    const auto u = interpolate(FunctionSpace(walled_slab(comm), P2{}), tilted_plane());
    auto all = inflows(u, problem.point_source(Point<2>{3, 0}, 0.3), groups);
    all.insert(all.end(), {inflow(u, problem, "wall", "glass"), mean(u, "glass"), mean(u, "wall")});
    return all;
  };
  CHECK(results(world()) == results(Communicator::self()));
}

TEST_CASE("a held facet inside the domain feeds both its sides") {
  const Coefficient roof = KOKKOS_LAMBDA(Point<2> x) { return (5 * x[1]) - std::abs(x[0] - 3); };
  const auto problem =
      Problem{.diffusion = 40.0}.region("glass", {.diffusion = 3.0}).dirichlet({"*", "wall"}, roof);
  for (const auto& space : all_plane_spaces(walled_slab())) {
    const auto u = interpolate(space, roof);
    check_inflows(inflows(u, problem, {"wall", "top", "left", "right"}), {86, 460, -80, -6});
    check_inflows({inflow(u, problem, "wall", "steel"), inflow(u, problem, "wall", "glass")},
                  {80, 6});
  }
}

TEST_CASE("points and edges give what holds them, or their loads") {
  const auto pinned = Problem{.diffusion = 8.0, .source = 5.0}.dirichlet({"pin", "corner"}, 20.0);
  const auto u = tightly_solved<P2>(walled_slab(), pinned);
  const auto flows = inflows(u, pinned, {"pin", "corner", "*", "glass"});
  check_inflows({flows[0] + flows[1], flows[2], flows[3]}, {-60, 0, -40 - flows[0]});
  CHECK(flows[0] < flows[1]);

  MeshArrays<3> solid{.points = {{0, 0, 0}, {3, 0, 0}, {0, 4, 0}, {0, 0, 2}},
                      .cells = {{0, 1, 2, 3}}};
  solid.edge_groups = {{"x", 1, {{0, 1}}}, {"y", 2, {{0, 2}}}, {"slant", 3, {{1, 2}}}};
  const FunctionSpace space(make_mesh(world(), solid, {.subdomains = 1, .refine = 1}), P1{});
  // A source along a held edge leaves through the held nodes, and u stays level.
  const auto wired =
      Problem{}.dirichlet({"x", "y"}, 1.0).line_source(Point<3>{}, Point<3>{3, 0, 0}, 2.0);
  const auto level = interpolate(space, 1.0);
  CHECK(net_inflow(inflows(level, wired, {"x", "y"})) == near(-6, 1e-8));
  CHECK(inflow(level, wired.neumann("slant", 7.0), "slant") == near(35));
}

TEST_CASE("a point source splits between the ends of a rod by its distances") {
  const auto rod = box<1>(world(), {.cells = {10}, .upper = {20}}, {.subdomains = 4});
  const auto problem =
      Problem{.diffusion = 3.0}.dirichlet("*", 0.0).point_source(Point<1>{1}, 60.0);
  const auto tent = interpolate(
      FunctionSpace(rod, P1{}),
      KOKKOS_LAMBDA(Point<1> x) { return std::min(19 * x[0], 20 - x[0]); });
  check_inflows(inflows(tent, problem, {"left", "right"}), {-57, -3});
}

TEST_CASE("a Signorini boundary gives its contact force") {
  const auto problem =
      Problem{.diffusion = 6.0, .source = -9.0}.dirichlet("left", 10.0).signorini("right", 4.0);
  // u = 10 − 5.5 s + 0.75 s² for s = x − 1.
  const auto u = tightly_solved<P2>(walled_slab(), problem);
  check_inflows(inflows(u, problem, {"left", "right", "top"}), {66, 42, 0});
}

TEST_CASE("an inflow under stabilised convection is the diffusive flux") {
  const auto mesh = walled_slab();
  auto problem = Problem{.diffusion = 0.5,
                         .convection = Point<2>{30, 20},
                         .source = (30.0 * 5) - (20 * 2),
                         .stabilization = Stabilization::supg}
                     .dirichlet("*", tilted_plane())
                     .neumann("right", 2.5);
  for (const auto& u : {tightly_solved<P1>(mesh, problem), tightly_solved<P2>(mesh, problem),
                        tightly_solved<P1Mod>(mesh, problem)}) {
    const auto flows = inflows(u, problem, {"left", "bottom", "top"});
    CHECK(flows[0] == near(-5, 1e-5));
    CHECK(flows[1] == near(6, 1e-5));
    CHECK(flows[2] == near(-6, 1e-5));
    CHECK(inflow(u, problem, "wall", "steel") == near(5, 1e-5));
  }

  // Scharfetter and Gummel's scheme is exact for a layer that the mesh does not resolve.
  const auto layer = Problem{.diffusion = 0.5,
                             .convection = Point<2>{30, 0},
                             .stabilization = Stabilization::scharfetter_gummel}
                         .dirichlet("left", 1.0)
                         .dirichlet("right", 5.0);
  check_inflows(inflows(tightly_solved<P1>(mesh, layer), layer, {"left", "right"}), {0, 240});
}

TEST_CASE("a periodic side passes on what it takes") {
  const auto problem =
      Problem{.diffusion = 2.0}.region("steel", {.source = 10.0}).dirichlet("wall", 50.0);
  // The ring from the wall back to it is 6 long, and its last 2 are heated.
  const auto mesh = walled_slab(world(), true);
  for (const auto& u :
       {tightly_solved<P2>(mesh, problem), tightly_solved<CrouzeixRaviart>(mesh, problem)}) {
    const auto flows = inflows(u, problem, {"wall", "*", "steel", "left", "right"});
    check_inflows(flows, {-40, 0, -40, -flows[4], -flows[3]});
    CHECK(flows[4] == near(40.0 / 6, 1e-2));
    CHECK(inflow(u, problem, "right", "glass") == near(flows[4], 1e-8));
    CHECK(mean(u, "left") == near(mean(u, "right"), 1e-8));
  }
}

TEST_CASE("inflows, integrals and means cover the full turn of an axisymmetric mesh") {
  constexpr double turn = 2 * std::numbers::pi;
  const auto pipe = axisymmetric(walled_slab());
  const Coefficient exact = KOKKOS_LAMBDA(Point<2> x) { return (x[0] * x[0]) + (3 * x[1]); };
  const auto problem = Problem{.diffusion = 5.0, .source = -20.0}.dirichlet("*", exact);
  const auto u = interpolate(FunctionSpace(pipe, P2{}), exact);
  check_inflows(inflows(u, problem, {"left", "right", "top"}),
                {-20 * turn, 980 * turn, 360 * turn});
  CHECK(inflow(u, problem, "wall", "steel") == near(180 * turn, 1e-9));
  CHECK(integral(pipe, 1.0, "steel") == near(8 * turn));
  CHECK(mean(u, "bottom") == near(25));

  const auto rod = axisymmetric(box<2>(world(), {.cells = {2, 3}, .upper = {1, 4}}));
  CHECK(integral(rod, exact, "left") == 0);
  CHECK(mean(rod, exact, "left") == near(6));
  const MeshArrays<2> rounded{.points = {{0, 0}, {1, 0}, {1e-17, 4}},
                              .cells = {{0, 1, 2}},
                              .facet_groups = {{"axis", 1, {{0, 2}}}}};
  CHECK(mean(axisymmetric(make_mesh(world(), rounded, {.subdomains = 1})), exact, "axis") ==
        near(6));
}

TEST_CASE("a storage term joins the residual") {
  // u = t + x² solves 2 u_t − u'' = 0.
  const detail::WeakForm<2> form(walled_slab(), P2{});
  const auto u = interpolate(form.space(), KOKKOS_LAMBDA(Point<2> x) { return x[0] * x[0]; });
  const auto problem = Problem{.capacity = 2.0}.dirichlet({"left", "right"}, u);
  const auto stored = form.mass(problem) * interpolate(form.space(), 1.0).values;
  const auto through = [&](const std::vector<Selector>& groups) {
    return detail::group_inflows(form, problem, u, groups, &stored);
  };
  check_inflows(through({"left", "right"}), {-4, 28});
  CHECK_FAILS(through({"steel"}), "in a time step");
}

TEST_CASE("the flux follows the regions, the solution and the diffusivity") {
  const auto mesh = walled_slab();
  const auto u = interpolate(FunctionSpace(mesh, P1{}), tilted_plane());
  const auto problem =
      Problem{.diffusion = Tensor<2>{30, 10, 17, 20}}.region(
          "glass", {.diffusion = KOKKOS_LAMBDA(Point<2>, double t) { return t / 100;
}
, .diffusivity = [](double s) { return 1 + s; }
});
const auto at_centres = collectively(world(), [&] {
  detail::HostSites<2> sites(mesh.data());
  for (Index cell = 0; cell < mesh.data().cell_count(); ++cell) sites.add_centre(cell);
  return sites;
});
detail::Sampler<2> sampler("the flux", detail::Shape::vector);
const auto found = sampler.sample_on_host(flux(u, problem), at_centres);
for (Index k = 0; k < at_centres.size(); ++k) {
  const Point<2> x = at_centres.point(k);
  const double a = (300 + (5 * x[0]) - (2 * x[1])) / 100;
  CHECK(found[k][0] == near(x[0] < 3 ? -130 : -5 * a * (1 + (29 * a)), 1e-10));
  CHECK(found[k][1] == near(x[0] < 3 ? -45 : 2 * a * (1 + (29 * a)), 1e-10));
}
CHECK_FAILS(tightly_solved<P1>(refine(mesh), {.convection = flux(u, problem), .reaction = 1.0}),
            "another mesh");
}

TEST_CASE("integrals and means take groups of cells or of facets") {
  const auto mesh = walled_slab();
  for (const auto& space : all_plane_spaces(mesh)) {
    const auto u = interpolate(space, tilted_plane());
    CHECK(mean(u) == near(318));
    CHECK(integral(u, "*") == near(integral(u)));
    CHECK(integral(u, "glass") == near(8 * 323));
    CHECK(mean(u, "wall") == near(313));
    CHECK(mean(u, {"left", "top"}) == near(((2 * 303) + (6 * 316)) / 8.0));
    CHECK(mean(u, 1, Over::cells) == near(308));
    CHECK(mean(u, 1, Over::facets) == near(303));
  }
  const Coefficient quartic = KOKKOS_LAMBDA(Point<2> x) { return 5 * std::pow(x[0], 4); };
  CHECK(integral(mesh, quartic, "steel") == near(2 * 242));
  CHECK(integral(mesh, 1.0, "*", Over::facets) == near(16));
  CHECK(mean(mesh, regions(mesh), "steel") == near(1));
  CHECK(mean(mesh, regions(mesh), "glass") == near(2));
  const auto rod = box<1>(world(), {.cells = {3}, .upper = {20}});
  CHECK(integral(rod, regions(rod)) == 0);
  CHECK(mean(rod, KOKKOS_LAMBDA(Point<1> x) { return x[0]; }, "right") == near(20));
}

TEST_CASE("a result over the wrong groups is an error") {
  const auto mesh = walled_slab();
  const auto u = interpolate(FunctionSpace(mesh, P1{}), tilted_plane());
  CHECK_FAILS(mean(u, 1), "both a group of cells and a group of facets");
  CHECK_FAILS(mean(u, {"steel", "top"}), "each kind of group alone");
  CHECK_FAILS(mean(u, "stele"), "Did you mean \"steel\"");
  CHECK_FAILS(mean(u, "void"), "empty");
  CHECK_FAILS(mean(u, "pin"), "points or edges");
  CHECK_FAILS(mean(mesh, gradient(u)), "single value");
  CHECK_FAILS(mean(refine(mesh), regions(mesh)), "another mesh");
  CHECK_FAILS(inflow(u, {}, "wall"), "no outward side");
  CHECK_FAILS(inflow(u, {}, "wal"), "Did you mean \"wall\"");
  CHECK_FAILS(inflow(u, {}, "wall", "*"), "on both sides");
  CHECK_FAILS(inflow(u, {}, "left", "glass"), "borders on");
  CHECK_FAILS(inflow(u, {}, "pin", "glass"), "no sides");
  const auto ring = interpolate(FunctionSpace(walled_slab(world(), true), P1{}), 1.0);
  CHECK_FAILS(inflow(ring, {}, {"left", "right"}), "each alone");
}
