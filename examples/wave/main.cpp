// Thies's finding for the wave equation u_tt = Δu: while the step is of the order of h, the mass
// matrix keeps Newmark's system local, and one-level Schwarz needs few iterations on any number of
// subdomains. With longer steps it needs many, and more as the subdomains grow in number.
//   mpirun -n 2 wave-steps [CELLS [SERIES.pvd]]
#include <iostream>
#include <optional>
#include <seam/comm/environment.hpp>
#include <seam/io/time_series.hpp>
#include <seam/linear/schwarz/schwarz.hpp>
#include <seam/mesh/box.hpp>
#include <seam/solver/time_stepping.hpp>

namespace {

using namespace seam;

TimeStepper<2> ripple(const Mesh<2>& mesh, double step) {
  const auto drop = KOKKOS_LAMBDA(Point<2> x) {
    return std::exp(-200 * (std::pow(x[0] - 0.4, 2) + std::pow(x[1] - 0.3, 2)));
  };
  const LinearSolver<CG<>, Schwarz<Cholesky, Cholesky>> one_level{
      .preconditioner = {.coarse = NoCoarseSpace{}}};
  return Newmark<>{.step = step, .linear = one_level}.start(mesh, Problem{}.dirichlet("*", 0.0),
                                                            drop);
}

int iterations_per_step(const Mesh<2>& mesh, double step) {
  constexpr int steps = 4;
  TimeStepper<2> wave = ripple(mesh, step);
  int iterations = 0;
  for (int k = 0; k < steps; ++k) iterations += wave.advance().iterations;
  return iterations / steps;
}

}  // namespace

int main(int argc, char** argv) try {
  const Environment environment(argc, argv);
  const Index cells = argc > 1 ? std::stoi(argv[1]) : 256;
  const auto square = [&](Index parts) {
    return box<2>(environment.world(), {.cells = {cells, cells}}, {.subdomains = parts});
  };
  std::string table = "| Subdomains | Δt = h | 4 h | 16 h | 64 h |\n|---|---|---|---|---|\n";
  std::vector<int> counts;
  for (const Index parts : {4, 16, 64}) {
    counts.clear();
    table += "| " + std::to_string(parts);
    for (const double multiple : {1, 4, 16, 64})
      table +=
          " | " +
          std::to_string(counts.emplace_back(iterations_per_step(square(parts), multiple / cells)));
    table += " |\n";
  }
  if (environment.world().rank() == 0) std::cout << table;

  if (argc > 2) {
    TimeSeries series(argv[2]);
    TimeStepper<2> wave = ripple(square(16), 0.01);
    for (; wave.time() < 1 && wave.advance().converged();)
      series.write(wave.time(), wave.solution());
  }
  return counts.back() > 3 * counts.front() ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
