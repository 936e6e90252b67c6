// Functions as coefficients of other problems.
#include <seam/fem/crouzeix_raviart.hpp>
#include <seam/fem/norms.hpp>
#include <seam/fem/p1mod.hpp>
#include <seam/fem/p2.hpp>
#include <seam/linear/factor/direct.hpp>
#include <seam/mesh/box.hpp>
#include <seam/mesh/refine.hpp>
#include <seam/solver/newton.hpp>

#include "support/support.hpp"

using namespace seam;

namespace {

Mesh<2> wire_mesh() {
  return box(world(), Box<2>{.cells = {6, 5}, .lower = {0, 0}, .upper = {0.02, 0.03}},
             {.subdomains = 3});
}

}  // namespace

TEST_CASE("a function of any element is sampled as it is, with its gradient") {
  const auto mesh = wire_mesh();
  const Coefficient wavy = KOKKOS_LAMBDA(Point<2> x) { return std::sin(200 * x[0] + 90 * x[1]); };
  const FunctionSpace<2> quadratic(mesh, P2{});
  for (const auto& space :
       {FunctionSpace<2>(mesh, P1{}), quadratic, FunctionSpace<2>(mesh, P1Mod{}),
        FunctionSpace<2>(mesh, CrouzeixRaviart{})}) {
    const auto u = interpolate(space, wavy);
    CHECK(l2_error(u, u) < 1e-14 * l2_norm(u));
    CHECK(interpolate(space, u).values.to_host() == u.values.to_host());
    const auto steepness = Coefficient::of(
        u, KOKKOS_LAMBDA(Point<2>, Sample<2> p) { return std::sqrt(dot(p.gradient, p.gradient)); });
    CHECK(l2_error(interpolate(quadratic, 0.0), steepness) / h1_seminorm(u) == near(1, 1e-12));
  }
  const auto plane = KOKKOS_LAMBDA(Point<2> x) { return 3 + (500 * x[0]) - (70 * x[1]); };
  const auto broken = interpolate(FunctionSpace<2>(mesh, CrouzeixRaviart{}), plane);
  CHECK(l2_error(interpolate(quadratic, broken), plane) < 1e-14);
}

TEST_CASE("one solution heats another, in kernels and on the host alike") {
  const auto mesh = wire_mesh();
  const auto phi = Newton<>{.tolerance = 1e-13}.solve(
      mesh, Problem{.diffusion = 6e7}.dirichlet("left", 0.0).dirichlet("right", 0.01));
  const auto joule = Coefficient::of(
      6e7, phi, KOKKOS_LAMBDA(Point<2>, Sample<2> s, Sample<2> p) {
        return s.value * dot(p.gradient, p.gradient);
      });
  const auto interpreted =
      Coefficient::on_host(1, {.fields = {phi}}, [](const HostPoint& at, std::span<double> value) {
        value[0] = 6e7 * dot(at.fields[0].gradient, at.fields[0].gradient);
      });
  const auto exact = KOKKOS_LAMBDA(Point<2> x) {
    return 300 + (1.5e7 / 800 * x[0] * (0.02 - x[0]));
  };
  for (const Coefficient& source : {joule, interpreted}) {
    const auto heat =
        Problem{.diffusion = 400.0, .source = source}.dirichlet({"left", "right"}, 300.0);
    CHECK(l2_error(Newton<P2>{.tolerance = 1e-13}.solve(mesh, heat), exact) < 1e-10);
    CHECK_FAILS(Discretization(refine(mesh), heat, P1{}),
                "source cannot be evaluated: it is a function on another mesh");
  }

  // The potential as boundary data, and its gradient as a flow: u = phi solves this exactly.
  const auto carried = Problem{.diffusion = 1e-2, .convection = gradient(phi), .source = 0.25}
                           .dirichlet({"left", "top"}, phi)
                           .robin("right", 2.0,
                                  Coefficient::of(
                                      phi, KOKKOS_LAMBDA(Point<2>, Sample<2> p) {
                                        return (1e-2 * p.gradient[0]) + (2 * p.value);
                                      }));
  CHECK(l2_error(Newton<>{.tolerance = 1e-13}.solve(mesh, carried), phi) < 1e-13);
}

TEST_CASE("a coefficient that does not suit its place is refused") {
  const auto mesh = wire_mesh();
  const auto u = interpolate(FunctionSpace<2>(mesh, P1{}), 1.0);
  const Coefficient of_u = KOKKOS_LAMBDA(Point<2>, double v) { return v; };
  const auto line = box(world(), Box<1>{.cells = {4}});
  CHECK_FAILS(Discretization(line, Problem{.reaction = u}, P1{}), "made for another mesh");
  CHECK_FAILS(Discretization(mesh, Problem{.diffusion = of_u}, P1{}), "use Newton");
  CHECK_FAILS(Discretization(mesh, Problem{}.dirichlet("left", of_u), P1{}),
              "cannot depend on the solution");
  const auto of_vector =
      Coefficient::of(gradient(u), KOKKOS_LAMBDA(Point<2>, Sample<2> p) { return p.value; });
  CHECK_FAILS(interpolate(u.space, of_vector), "must be a single value, not 2");
}

TEST_CASE("problems that share their first regions stay apart") {
  Problem base;
  for (int k = 1; k <= 40; ++k) base = base.region(k, {.reaction = static_cast<double>(k)});
  const Problem one = base.region("a", {.source = 1.0});
  const Problem other = base.region("b", {.source = 2.0});
  CHECK(base.conditions.regions.size() == 40);
  CHECK(one.conditions.regions[40].second.source.constant()[0] == 1);
  CHECK(other.conditions.regions[40].second.source.constant()[0] == 2);
  const auto [diffusion, convection, reaction, source, nonlinear, diffusivity] =
      other.conditions.regions[39].second;
  CHECK(reaction.constant()[0] == 40);
}
