// A steel bracket on a wall carries a hot pipe. How far does it bend, how near is it to yielding,
// and what does the heat add? docs/tutorial-bracket.md explains.
//   mpirun -n 2 ./tutorial-bracket [output folder]

#include <cmath>
#include <filesystem>
#include <iostream>
#include <seam/seam.hpp>

int main(int argc, char** argv) try {
  using namespace seam;
  const Environment environment(argc, argv);
  const Communicator& world = environment.world();
  const std::filesystem::path data = TUTORIAL_DATA;
  const std::filesystem::path output = argc > 1 ? argv[1] : ".";

  const auto mesh = read_gmsh<3>(world, data / "bracket.msh", {.subdomains = 4, .refine = 1});
  const double weight = 800;  // N

  // The temperature counts from that of the wall and the air, at which the steel has no stress.
  const auto heat = Problem{.diffusion = 50.0}
                        .dirichlet("wall", 0.0)
                        .dirichlet("pad", 150.0)
                        .robin("air", 10.0, 0.0);
  const auto t = Solver<>{}.solve(mesh, heat);

  const auto cold = Elasticity{.young = 210e9, .poisson = 0.3}.clamp("wall").pressure(
      "pad", weight / integral(mesh, 1.0, "pad"));
  const auto hot = cold.region("steel", {.expansion = 1.2e-5, .heating = t});

  auto solver = Solver<P2>{}.prepare(mesh, cold);
  const auto bent = solver.solve();
  solver.update(hot);
  const auto u = solver.solve(bent);

  const std::vector<Point<3>> probes{{0.12, 0.015, 0.01}, {0.05, 0.015, 0.01}};
  const auto tip_cold = evaluate(bent, probes)[0];
  const auto tip_hot = evaluate(u, probes)[0];
  const double along_arm = stresses(u, hot, probes)[1][0][0];
  const double peak = value_range(interpolate(u.space(), von_mises(u, hot))).max;
  const Point<3> on_wall = boundary_force(u, hot, "wall");

  // A check by hand: at the second probe the arm is a beam, 30 mm wide and 10 mm high.
  const double by_beam = weight * (0.1075 - 0.05) / (0.03 * 0.01 * 0.01 / 6);

  collectively(world, [&] {
    if (world.rank() == 0) std::filesystem::create_directories(output);
  });
  write_vtu(output / "bracket.vtu", {{"u", u}, {"T", t}, {"stress", stress(u, hot)}});
  write_picture(output / "bracket.png", u, {.colour = von_mises(u, hot)});
  if (world.rank() == 0) {
    std::cout << "cold tip: " << 1e3 * tip_cold[0] << " mm out, " << 1e3 * tip_cold[2] << " mm up\n"
              << "hot tip: " << 1e3 * tip_hot[0] << " mm out, " << 1e3 * tip_hot[2] << " mm up\n"
              << "the wall bears: " << on_wall[2] << " N\n"
              << "stress along the arm: " << along_arm / 1e6 << " MPa, by hand " << by_beam / 1e6
              << '\n'
              << "greatest von Mises stress: " << peak / 1e6 << " MPa\n";
  }
  const bool balances = std::abs(on_wall[2] - weight) < 1e-3 * weight;
  const bool agrees = std::abs(along_arm - by_beam) < 0.03 * by_beam;
  return u.report.converged() && balances && agrees ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
