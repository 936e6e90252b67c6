// Four problems that PFEM solves cell by cell, each checked against a known solution or against
// Newton's active set method: a soap film, an obstacle, a Signorini boundary, and Stokes flow.
//   mpirun -n 2 pfem-problems [CELLS]
#include <iostream>
#include <seam/comm/environment.hpp>
#include <seam/fem/norms.hpp>
#include <seam/mesh/box.hpp>
#include <seam/solver/newton.hpp>
#include <seam/solver/pfem/stokes.hpp>

namespace {

using namespace seam;

struct Outcome {
  const char* name;
  SolveReport report;
  double error;
};

/// Scherk's surface, over the square from -1 to 1.
Outcome minimal_surface(const Mesh<2>& mesh) {
  const auto exact = KOKKOS_LAMBDA(Point<2> x) {
    return std::log(std::cos(x[1]) / std::cos(x[0]));
  };
  const Problem film{
      .diffusivity = [](double slope_squared) { return 1 / std::sqrt(1 + slope_squared); }};
  const auto u = PFEM<>{}.solve(mesh, film.dirichlet("*", exact));
  return {"minimal surface", u.report, l2_error(u, exact)};
}

/// A loaded membrane that rests on the floor within a circle of radius 1/2.
Outcome obstacle(const Mesh<2>& mesh) {
  const auto exact = KOKKOS_LAMBDA(Point<2> x) {
    const double ratio = 4 * ((x[0] * x[0]) + (x[1] * x[1]));
    return ratio < 1 ? 0 : (ratio - 1 - std::log(ratio)) / 8;
  };
  const auto u =
      PFEM<>{}.solve(mesh, Problem{.source = -2.0, .obstacle = 0.0}.dirichlet("*", exact));
  return {"obstacle", u.report, l2_error(u, exact)};
}

/// A membrane whose free edge sags onto a rail.
Outcome signorini(const Mesh<2>& mesh) {
  const auto problem =
      Problem{.source = -1.0}.dirichlet({"left", "right"}, 0.0).signorini("top", -0.25);
  const auto u = PFEM<>{.alternation = Alternation::lions_mercier_1}.solve(mesh, problem);
  auto gap = Newton<CrouzeixRaviart>{.linear = LinearSolver<>{}}.solve(mesh, problem);
  axpy(-1, Vector<Accumulated>(gap.space.layout(), u.values.to_host()), gap.values);
  return {"Signorini", u.report, l2_norm(gap)};
}

/// Flow between two plates.
Outcome stokes(const Mesh<2>& mesh) {
  const auto profile = KOKKOS_LAMBDA(Point<2> x) { return 1 - (x[1] * x[1]); };
  const auto channel = StokesProblem<2>{}.velocity({"left", "bottom", "top"}, {profile, 0.0});
  const auto flow = solve_stokes(mesh, channel, PFEM<>{});
  return {"Stokes", flow.report,
          std::hypot(l2_error(flow.velocity[0], profile), l2_norm(flow.velocity[1]))};
}

}  // namespace

int main(int argc, char** argv) try {
  const Environment environment(argc, argv);
  const Index cells = argc > 1 ? std::stoi(argv[1]) : 32;
  const auto mesh = box<2>(environment.world(), {.cells = {cells, cells}, .lower = {-1, -1}});
  bool right = true;
  for (const auto& [name, report, error] :
       {minimal_surface(mesh), obstacle(mesh), signorini(mesh), stokes(mesh)}) {
    if (environment.world().rank() == 0)
      std::cout << name << ": " << report << ", L2 error " << error << '\n';
    right = right && report.converged() && error < 5.0 / cells / cells;
  }
  return right ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
