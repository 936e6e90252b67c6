#include <seam/fem/means.hpp>
#include <seam/fem/vector_function.hpp>
#include <seam/io/read_vtu.hpp>
#include <seam/io/stokes_vtu.hpp>
#include <seam/linear/smoother/gauss_seidel.hpp>
#include <seam/mesh/arrays.hpp>
#include <seam/mesh/box.hpp>
#include <seam/solver/pfem/stokes.hpp>

#include "support/scratch_file.hpp"

using namespace seam;

namespace {

Mesh<2> channel_of(Index n, Index length, double width = 1, const Communicator& comm = world()) {
  return box<2>(comm, {.cells = {n * length, n}, .upper = {width * length, width}},
                {.subdomains = 5});
}

StokesProblem<2> driven_cavity(double viscosity, double speed) {
  return StokesProblem<2>{.viscosity = viscosity}
      .velocity("*", {0.0, 0.0})
      .velocity("top", {speed, 0.0});
}

/// Collective. The largest difference between two lists, over the largest entry.
double largest_relative_gap(const std::vector<double>& a, const std::vector<double>& b) {
  double gap = 0;
  double size = 0;
  for (std::size_t k = 0; k < a.size(); ++k) {
    gap = std::max(gap, std::abs(a[k] - b[k]));
    size = std::max(size, std::abs(b[k]));
  }
  return max_over_ranks(world(), gap) / max_over_ranks(world(), size);
}

}  // namespace

TEST_CASE("MINRES and PFEM find the same Stokes flow, enclosed or with an outlet") {
  const auto mesh = channel_of(6, 1, 0.02);
  const auto thickening = KOKKOS_LAMBDA(Point<2> x) { return 40 + (3e3 * x[0]); };
  const auto open = StokesProblem<2>{.viscosity = thickening, .force = {0.0, -9e4}}
                        .velocity({"top", "bottom"}, {0.0, 0.0})
                        .velocity("left", {0.3, 0.0});
  for (const auto& problem : {driven_cavity(70, 0.3), open}) {
    const auto flow = solve_stokes(mesh, problem, {.tolerance = 1e-11});
    const auto other = solve_stokes(mesh, problem, PFEM<>{.tolerance = 1e-11});
    CHECK(flow.report.reason == Reason::tolerance);
    CHECK(largest_relative_gap(flow.pressure, other.pressure) < 1e-7);
    for (int k = 0; k < 2; ++k) {
      CHECK(largest_relative_gap(flow.velocity[k].values.to_host(),
                                 other.velocity[k].values.to_host()) < 1e-7);
    }
  }
}

TEST_CASE("options in braces choose PFEM only if they are its own") {
  const auto mesh = channel_of(4, 1);
  const auto lid = driven_cavity(3, 2);
  CHECK(solve_stokes(mesh, lid, {.tolerance = 1e-5}).pressure ==
        solve_stokes(mesh, lid, StokesMINRES<>{.tolerance = 1e-5}).pressure);
  CHECK(solve_stokes(mesh, lid, {}).pressure == solve_stokes(mesh, lid).pressure);
  CHECK(solve_stokes<2>(mesh, lid, {.relaxation = 1.5, .tolerance = 1e-5}).pressure ==
        solve_stokes(mesh, lid, PFEM<>{.relaxation = 1.5, .tolerance = 1e-5}).pressure);
}

TEST_CASE("Stokes flow takes the same steps in any units, and few more on a finer mesh") {
  const auto plain = solve_stokes(channel_of(12, 1), driven_cavity(1, 1));
  for (const auto& [viscosity, width] : {std::pair(1e21, 1e6), {1e-5, 1e-6}, {1e9, 1e-4}}) {
    auto flow = solve_stokes(channel_of(12, 1, width), driven_cavity(viscosity, 5e-3));
    CHECK(flow.report.reason == Reason::tolerance);
    CHECK(std::abs(flow.report.iterations - plain.report.iterations) <=
          plain.report.iterations / 10);
    for (double& p : flow.pressure) p *= width / (viscosity * 5e-3);
    CHECK(largest_relative_gap(flow.pressure, plain.pressure) < 1e-5);
  }
  const auto fine = solve_stokes(channel_of(48, 1), driven_cavity(1, 1));
  CHECK(fine.report.converged());
  CHECK(fine.report.iterations < 1.4 * plain.report.iterations);
}

TEST_CASE("a long channel has Poiseuille's flow and his drop in pressure") {
  constexpr double width = 1e-3;
  const auto profile = KOKKOS_LAMBDA(Point<2> x) {
    return 4 * x[1] * (width - x[1]) / (width * width);
  };
  const auto problem =
      StokesProblem<2>{.viscosity = 0.05}.velocity({"left", "top", "bottom"}, {profile, 0.0});
  const auto mesh = channel_of(8, 16, width);
  const auto flow = solve_stokes(mesh, problem);
  CHECK(flow.report.converged());
  CHECK(flow.report.iterations < 250);
  const auto coarse = solve_stokes(channel_of(4, 16, width), problem);
  CHECK(l2_error(coarse.velocity[0], profile) > 3.3 * l2_error(flow.velocity[0], profile));
  CHECK(mean(mesh, pressure_field(flow), "*") == near(8 * 0.05 * 8 / width, 0.05));
  CHECK_FAILS(mean(channel_of(8, 16, width), pressure_field(flow), "*"), "another mesh");
}

TEST_CASE("a periodic channel is driven by its force") {
  const Coefficient parabola = KOKKOS_LAMBDA(Point<2> x) { return 4 * x[1] * (1 - x[1]); };
  const auto error = [&](Index n) {
    const auto mesh = box<2>(world(), {.cells = {n, 4 * n}, .periodic = {true, false}});
    const auto flow = solve_stokes(
        mesh, StokesProblem<2>{.viscosity = 50.0, .force = {400.0, 0.0}}.velocity("*", {0.0, 0.0}));
    CHECK(flow.report.converged());
    return l2_error(flow.velocity[0], parabola);
  };
  const double fine = error(8);
  CHECK(fine < 0.012);
  CHECK(std::log2(error(4) / fine) > 1.8);
}

TEST_CASE("each enclosed piece has its own balance and its own mean pressure") {
  MeshArrays<2> arrays{.cell_groups = {{"sealed", 1, {0, 1, 2, 3}}},
                       .facet_groups = {{"walls", 1, {{0, 1}, {1, 2}, {2, 3}, {5, 6}, {7, 8}}},
                                        {"lid", 2, {{3, 0}}},
                                        {"inlet", 3, {{8, 5}}}}};
  for (const double x : {0.0, 3.0}) {
    const Index first = detail::length(arrays.points);
    arrays.points.insert(arrays.points.end(),
                         {{x, 0}, {x + 1, 0}, {x + 1, 1}, {x, 1}, {x + 0.3, 0.6}});
    for (Index k = 0; k < 4; ++k)
      arrays.cells.push_back({first + k, first + ((k + 1) % 4), first + 4});
  }
  const auto mesh = make_mesh(world(), arrays, {.subdomains = 3, .refine = 2});
  const auto problem =
      StokesProblem<2>{}.velocity("walls", {0.0, 0.0}).velocity("inlet", {7.0, 0.0});
  const auto flow = solve_stokes(mesh, problem.velocity("lid", {0.0, 7.0}));
  CHECK(flow.report.converged());
  CHECK(std::abs(mean(mesh, pressure_field(flow), "sealed")) < 1e-12);
  CHECK(mean(mesh, pressure_field(flow), "*") > 7);
  CHECK_FAILS(solve_stokes(mesh, problem.velocity("lid", {7.0, 0.0})), "incompatible");
}

TEST_CASE("Stokes flow has the same bits on any ranks, and refuses bad input") {
  const auto mesh = channel_of(10, 1);
  const auto lid = driven_cavity(30, 4);
  CHECK(everywhere(world(), solve_stokes(mesh, lid).pressure) ==
        solve_stokes(channel_of(10, 1, 1, Communicator::self()), lid).pressure);
  CHECK(solve_stokes(mesh, lid, {.tolerance = 0}).report.reason == Reason::rounding_floor);
  CHECK(l2_norm(solve_stokes(mesh, driven_cavity(30, 0)).velocity[0]) == 0);
  CHECK_WARNS(solve_stokes(mesh, lid, {.max_iterations = 3}), "did not converge");
  CHECK_FAILS(solve_stokes(mesh, driven_cavity(0, 1)), "viscosity must be positive");
  CHECK_FAILS(solve_stokes(mesh, driven_cavity(-2, 1)), "viscosity must be positive");
  CHECK_FAILS(solve_stokes(mesh, StokesProblem<2>{}), "needs a velocity");
  CHECK_FAILS(solve_stokes(mesh, lid, StokesMINRES<GaussSeidel>{}), "symmetric preconditioner");
}

TEST_CASE("velocity and pressure go into one file") {
  const auto mesh = channel_of(4, 2);
  const auto flow = solve_stokes(
      mesh, StokesProblem<2>{}.velocity("left", {3.0, 0.0}).velocity("top", {0.0, 0.0}));
  const ScratchFile file("flow.vtu");
  write_vtu(file.path, flow);
  const Function<2>& v = flow.velocity[1];
  CHECK(read_vtu(v.space, file.path, "velocity[1]").values.to_host() == v.values.to_host());
  CHECK(mean(mesh, read_vtu(mesh, file.path, "pressure"), "*") ==
        near(mean(mesh, pressure_field(flow), "*")));
}

TEST_CASE("water at rest stays at rest under its weight") {
  const auto tank = box<2>(world(), {.cells = {6, 6}, .upper = {0.1, 0.1}}, {.subdomains = 3});
  const Coefficient layered = KOKKOS_LAMBDA(Point<2> x) { return -9810 * (1.1 - x[1]); };
  const auto still =
      StokesProblem<2>{.viscosity = 1e-3, .force = {0.0, layered}}.velocity("*", {0.0, 0.0});
  const auto flat = solve_stokes(tank, still, {.tolerance = 1e-12});
  CHECK(l2_norm(flat.velocity[0]) + l2_norm(flat.velocity[1]) < 1e-8);

  const auto cube =
      box<3>(world(), {.cells = {2, 2, 3}, .upper = {0.1, 0.1, 0.1}}, {.subdomains = 3});
  const auto solid =
      solve_stokes(cube,
                   StokesProblem<3>{.viscosity = 1e-3, .force = {0.0, 0.0, -9810.0}}.velocity(
                       "*", {0.0, 0.0, 0.0}),
                   {.tolerance = 1e-12});
  CHECK(l2_norm(solid.velocity[0]) + l2_norm(solid.velocity[2]) < 1e-8);
}
