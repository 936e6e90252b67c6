// Steady heat flow in a chip: a hot base, a copper core, and a top cooled by air.
//   mpirun -n 2 ./quickstart

#include <iostream>
#include <seam/seam.hpp>

int main(int argc, char** argv) try {
  using namespace seam;
  const Environment environment(argc, argv);

  const auto mesh = read_gmsh<2>(environment.world(), MESH_FILE, {.subdomains = 8});
  const auto heating = KOKKOS_LAMBDA(Point<2> x) { return x[0] * x[1]; };
  const auto problem = Problem{.diffusion = 1.0, .source = heating}
                           .region("copper", {.diffusion = 371.0})
                           .dirichlet("base", 500.0)
                           .robin("air", 5.6, 5.6 * 300);

  const SchwarzPCG<CrouzeixRaviart, Accumulated, IUL> solver({.overlap = 2, .tolerance = 1e-10});
  const auto u = solver.solve(mesh, problem);
  write_vtu("u.vtu", u);
  if (environment.world().rank() == 0) std::cout << u.report << "; wrote u.vtu\n";
  return u.report.converged() ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
