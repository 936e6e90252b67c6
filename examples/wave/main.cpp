// Thies's findings on one-level Schwarz. For the wave equation u_tt = Δu, while the step is of the
// order of h, the mass matrix keeps Newmark's system local, and few iterations do on any number of
// subdomains. Longer steps need many, as Laplace's equation does, and then the overlap and the
// partitioner matter. With the default of 256 cells, the 2D studies have the thesis's sizes.
//   mpirun -n 2 wave-steps [CELLS [SERIES.pvd]]
#include <algorithm>
#include <iostream>
#include <seam/comm/environment.hpp>
#include <seam/io/time_series.hpp>

#include "studies.hpp"

int main(int argc, char** argv) try {
  using namespace wave;
  const Environment environment(argc, argv);
  const Communicator& world = environment.world();
  constexpr Index full_size = 256;
  const Index cells = argc > 1 ? std::stoi(argv[1]) : full_size;
  // The thesis's grids shrink with CELLS, to a quarter at most.
  const auto scaled = [&](Index side) {
    return side * std::clamp(cells, full_size / 4, full_size) / full_size;
  };
  const std::array findings{study_steps(world, cells), study_laplace(world, scaled(315)),
                            study_wave<2>(world, scaled(160), {2, 6, 16}), study_brick(world),
                            study_wave<3>(world, scaled(32), {8, 32})};

  if (argc > 2) {
    TimeSeries series(argv[2]);
    TimeStepper<2> stepper = ripple(unit_box<2>(world, cells, 16, {}), 0.01);
    while (stepper.time() < 1 && stepper.advance().converged())
      series.write(stepper.time(), stepper.solution());
  }
  return std::ranges::count(findings, false) == 0 ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
