// A chip puts 25 W into a finned heat sink, which gives them to the air by convection and
// radiation. How hot does the chip get, and which way does the heat go? docs/tutorial-heat-sink.md
// explains.
//   mpirun -n 2 ./tutorial-heat-sink [output folder]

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

  // The mesh is a cross-section, so what is integrated over it is per metre of the sink's length.
  const auto mesh = read_gmsh<2>(world, data / "heat_sink.msh", {.subdomains = 4, .refine = 3});
  const double length = 0.08;     // m
  const double power = 25;        // W
  const double ambient = 298.15;  // K
  const double film = 10;         // W/(m² K)
  const double emissivity = 0.4;

  const double chip_area = length * integral(mesh, 1.0, "chip");
  const auto heat = Problem{.diffusion = 167.0}  // aluminium, in W/(m K)
                        .region("copper", {.diffusion = 390.0})
                        .neumann("chip", power / chip_area)
                        .robin("air", film, film * ambient)
                        .radiation("air", emissivity, ambient);
  const auto t = Newton<>{}.solve(mesh, heat);

  const double from_chip = length * inflow(t, heat, "chip");
  const double to_air = -length * inflow(t, heat, "air");
  const double into_fins = length * inflow(t, heat, "roots", "fins");
  const double chip = mean(t, "chip");

  // A check by hand: the surface is so even in temperature that its mean all but gives the loss.
  const double air_area = length * integral(mesh, 1.0, "air");
  const double surface = mean(t, "air");
  const double convected = air_area * film * (surface - ambient);
  const double radiated =
      air_area * emissivity * stefan_boltzmann * (std::pow(surface, 4) - std::pow(ambient, 4));

  collectively(world, [&] {
    if (world.rank() == 0) std::filesystem::create_directories(output);
  });
  write_vtu(output / "heat_sink.vtu",
            {{"T", t}, {"flux", flux(t, heat)}, {"region", regions(mesh)}});
  write_picture(output / "heat_sink.png", t);
  if (world.rank() == 0) {
    std::cout << "chip: " << chip - 273.15 << " C, or " << (chip - ambient) / power << " K/W\n"
              << "from the chip: " << from_chip << " W\n"
              << "into the fins: " << into_fins << " W\n"
              << "to the air: " << to_air << " W\n"
              << "by hand: " << convected << " W convected and " << radiated << " W radiated\n";
  }
  const bool balances = std::abs(from_chip - to_air) < 1e-4 * power;
  const bool agrees = std::abs(convected + radiated - power) < 1e-3 * power;
  return t.report.converged() && balances && agrees ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
