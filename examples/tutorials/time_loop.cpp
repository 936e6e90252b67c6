// seam inside a program that has its own MPI, its own arrays and its own time loop.
// A mound of groundwater spreads over a dry, flat bed: ∂h/∂t = ∇·(κ h ∇h), for its height h.
// docs/tutorial-time-loop.md walks through it.
//   mpirun -n 3 tutorial-time-loop FOLDER

#include <mpi.h>

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <iostream>
#include <seam/algebra/row_system.hpp>
#include <seam/comm/environment.hpp>
#include <seam/fem/data.hpp>
#include <seam/io/picture.hpp>
#include <seam/linear/auto_solver.hpp>
#include <seam/mesh/box.hpp>
#include <vector>

namespace {

// The host program. Nothing in this part knows of seam. Lengths are in metres and times in days.

constexpr int n = 61;  // cells along each side, numbered line by line
constexpr double spacing = 10;
constexpr double half_width = spacing * (n - 1) / 2;
constexpr double kappa = 40;  // the hydraulic conductivity over the porosity
constexpr double first_day = 10;
constexpr double step = 1;
constexpr int steps = 150;

/// Barenblatt's exact solution, which is 4 m high on the first day.
double exact_height(int cell, double day) {
  const int line = cell / n;
  const double r = std::hypot((spacing * (cell % n)) - half_width, (spacing * line) - half_width);
  return std::max(0.0, (4 * std::sqrt(first_day / day)) - (r * r / (8 * kappa * day)));
}

/// A rank's lines of cells, and their rows of the matrix.
struct Strip {
  int rank = 0;
  int ranks = 0;
  std::vector<double> heights;
  std::vector<int> starts, columns;
  std::vector<double> values;

  Strip() {
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    for (int cell = first_of(rank); cell < first_of(rank + 1); ++cell)
      heights.push_back(exact_height(cell, first_day));
  }

  [[nodiscard]] int first_of(int some_rank) const { return n * (n * some_rank / ranks); }

  /// The heights of all cells, on every rank. A large code would swap only its edges.
  [[nodiscard]] std::vector<double> all_heights() const {
    std::vector<int> firsts;
    std::vector<int> counts;
    for (int r = 0; r < ranks; ++r) {
      firsts.push_back(first_of(r));
      counts.push_back(first_of(r + 1) - first_of(r));
    }
    std::vector<double> all(first_of(ranks));
    MPI_Allgatherv(heights.data(), counts[rank], MPI_DOUBLE, all.data(), counts.data(),
                   firsts.data(), MPI_DOUBLE, MPI_COMM_WORLD);
    return all;
  }

  /// An implicit Euler step, with the old heights in the coefficient. A cell's row says
  /// h + Σ c (h − its neighbour's h) = its old h. A dry face has c = 0, and keeps its entries.
  void assemble() {
    const std::vector<double> h = all_heights();
    starts = {0};
    columns.clear();
    values.clear();
    for (int cell = first_of(rank); cell < first_of(rank + 1); ++cell) {
      const auto face = [&](int neighbour) {
        const double c = step * kappa * (h[cell] + h[neighbour]) / (2 * spacing * spacing);
        columns.insert(columns.end(), {cell, neighbour});
        values.insert(values.end(), {c, -c});
      };
      columns.push_back(cell);
      values.push_back(1);
      if (cell % n > 0) face(cell - 1);
      if (cell % n < n - 1) face(cell + 1);
      if (cell >= n) face(cell - n);
      if (cell < n * (n - 1)) face(cell + n);
      starts.push_back(static_cast<int>(columns.size()));
    }
  }
};

/// Whether the water is all there, and lies where it should.
bool is_right(const Strip& strip) {
  const std::vector<double> h = strip.all_heights();
  const double last_day = first_day + (steps * step);
  double before = 0;
  double after = 0;
  double misplaced = 0;
  for (int cell = 0; cell < n * n; ++cell) {
    before += exact_height(cell, first_day);
    after += h[cell];
    misplaced += std::abs(h[cell] - exact_height(cell, last_day));
  }
  if (strip.rank == 0) {
    std::cout << "On day " << last_day << " the mound is " << h[n * n / 2] << " m high; exactly, "
              << exact_height(n * n / 2, last_day) << " m.\nThe water has changed by "
              << (after / before) - 1 << " of itself, and " << misplaced / before
              << " of it is misplaced.\n";
  }
  return std::abs(after - before) < 1e-8 * before && misplaced < 0.02 * before;
}

// All that seam adds to it.

void march(const seam::Communicator& comm, Strip& strip) {
  strip.assemble();
  seam::RowSystem system(comm, strip.starts, strip.columns, strip.values);
  auto solver = seam::AutoSolver<>{.tolerance = 1e-11}.prepare(system.matrix());
  auto x = accumulate(system.to_vector(strip.heights));

  for (int k = 1; k <= steps; ++k) {
    const seam::SolveReport report = solver.solve(system.to_vector(strip.heights), x);
    if (!report.converged()) throw seam::Error("a step did not converge");
    system.to_rows(x, strip.heights);
    if (comm.rank() == 0 && k % 50 == 0) std::cout << "Step " << k << ": " << report << '\n';

    strip.assemble();
    system.update(strip.values);
    solver.update(system.matrix());
  }
}

void draw(const seam::Communicator& comm, const Strip& strip, const std::filesystem::path& folder) {
  const auto mesh = seam::box<2>(comm, {.cells = {n - 1, n - 1},
                                        .lower = {-half_width, -half_width},
                                        .upper = {half_width, half_width}});
  const auto height =
      interpolate(seam::FunctionSpace(mesh, seam::P1{}), node_data(mesh, strip.all_heights()));
  seam::collectively(comm, [&] {
    if (comm.rank() == 0) std::filesystem::create_directories(folder);
  });
  write_picture(folder / "mound.png", height);
}

}  // namespace

int main(int argc, char** argv) {  // NOLINT(bugprone-exception-escape): seam's errors are caught
  int provided = 0;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
  Strip strip;
  bool succeeded = false;
  try {
    const seam::Environment environment;  // starts Kokkos, and leaves MPI to the host
    const seam::Communicator comm(MPI_COMM_WORLD);
    if (argc != 2) throw seam::Error("usage: tutorial-time-loop FOLDER");
    march(comm, strip);
    draw(comm, strip, argv[1]);
    succeeded = is_right(strip);
  } catch (const seam::Error& error) {  // the same on every rank
    if (strip.rank == 0) std::cerr << error.what() << '\n';
  }
  MPI_Finalize();
  return succeeded ? 0 : 1;
}
