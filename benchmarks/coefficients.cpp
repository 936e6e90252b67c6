// Times the assembly of P1 on n x n squares when the diffusion is a formula, measured data, or a
// region for each cell.
//   coefficients N
#include <iomanip>
#include <iostream>
#include <seam/comm/environment.hpp>
#include <seam/core/timer.hpp>
#include <seam/fem/data.hpp>
#include <seam/fem/discretization.hpp>
#include <seam/fem/p1.hpp>
#include <seam/mesh/arrays.hpp>

using namespace seam;

namespace {

/// The unit square, with a group for each cell.
MeshArrays<2> square_of_groups(Index n) {
  MeshArrays<2> arrays;
  for (Index j = 0; j <= n; ++j) {
    for (Index i = 0; i <= n; ++i) {
      arrays.points.push_back({1.0 * i / n, 1.0 * j / n});
      if (i == n || j == n) continue;
      const Index v = (j * (n + 1)) + i;
      arrays.cells.push_back({v, v + 1, v + n + 2});
      arrays.cells.push_back({v, v + n + 2, v + n + 1});
    }
  }
  for (Index cell = 0; cell < 2 * n * n; ++cell)
    arrays.cell_groups.push_back({"", cell + 1, {cell}});
  return arrays;
}

std::vector<double> varied_values(Index count) {
  std::vector<double> values(count);
  for (Index k = 0; k < count; ++k) values[k] = 1 + (k % 7);
  return values;
}

/// Prints the time of make(), and the least of some times for assembling its problem.
template <std::invocable Make>
void report(const char* name, const Mesh<2>& mesh, const Make& make) {
  constexpr int trials = 5;
  const Communicator& comm = mesh.communicator();
  Timer timer;
  const Problem problem = make().dirichlet("*", 0.0);
  const double making = max_over_ranks(comm, timer.lap());
  double least = HUGE_VAL;
  for (int trial = 0; trial < trials; ++trial) {
    timer.lap();
    const Discretization<2> system(mesh, problem, P1{});
    least = std::min(least, max_over_ranks(comm, timer.lap()));
  }
  if (comm.rank() == 0)
    std::cout << name << ": make " << making << " s, assemble " << least << " s\n";
}

}  // namespace

int main(int argc, char** argv) try {
  const Environment environment(argc, argv);
  const Index n = argc > 1 ? std::stoi(argv[1]) : 64;
  const auto arrays = square_of_groups(n);
  const Timer timer;
  const auto mesh = make_mesh(environment.world(), arrays);
  if (environment.world().rank() == 0)
    std::cout << std::setprecision(3) << mesh.cell_count() << " cells: " << timer.seconds()
              << " s\n";

  const auto by_cell = varied_values(2 * n * n);
  const auto by_node = varied_values((n + 1) * (n + 1));
  const auto product = KOKKOS_LAMBDA(Point<2> x) { return 1 + (x[0] * x[1]); };
  const auto wave = KOKKOS_LAMBDA(Point<2> x) { return 2 + std::sin(9 * x[0] * x[1]); };
  report("1 + xy", mesh, [&] { return Problem{.diffusion = product}; });
  report("2 + sin 9xy", mesh, [&] { return Problem{.diffusion = wave}; });
  report("cell_data", mesh, [&] { return Problem{.diffusion = cell_data(mesh, by_cell)}; });
  report("node_data", mesh, [&] { return Problem{.diffusion = node_data(mesh, by_node)}; });
  report("grid_data", mesh,
         [&] { return Problem{.diffusion = grid_data(mesh, {{2 * n, n}}, by_cell)}; });
  report("regions", mesh, [&] {
    Problem problem;
    for (Index cell = 0; cell < 2 * n * n; ++cell)
      problem = problem.region(cell + 1, {.diffusion = by_cell[cell]});
    return problem;
  });
} catch (const std::exception& error) {
  std::cerr << error.what() << "\n";
  return 1;
}
