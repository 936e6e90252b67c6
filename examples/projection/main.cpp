// The pressure step of a variable-density flow code. A heavy drop drifts through a channel that is
// periodic in x. Each step adds gravity, solves ∇·(∇p / ρ) = ∇·v, and takes ∇p / ρ from v.
// The code keeps its own staggered arrays, in strips of rows with a ghost row on each side.
//   mpirun -n 3 build/bin/projection

#include <iostream>
#include <seam/comm/environment.hpp>
#include <seam/solver/grid_solver.hpp>

namespace {

using seam::Index;

constexpr Index n = 64;  // cells along each axis
constexpr double h = 1.0 / n;

/// This rank's rows of a field.
class Strip {
 public:
  Index first, last;

  explicit Strip(const seam::Communicator& comm)
      : first(n * comm.rank() / comm.size()),
        last(n * (comm.rank() + 1) / comm.size()),
        ranks_(comm.mpi()),
        values_(static_cast<std::size_t>(last - first + 2) * n) {}

  double& operator()(Index i, Index j) { return values_[((j - first + 1) * n) + ((i + n) % n)]; }
  seam::GridField field() { return seam::BlockArray<const double>{&(*this)(0, first)}; }

  void fill_ghosts() {
    const int below = ranks_.rank() > 0 ? ranks_.rank() - 1 : MPI_PROC_NULL;
    const int above = ranks_.rank() + 1 < ranks_.size() ? ranks_.rank() + 1 : MPI_PROC_NULL;
    shift(first, below, last, above);
    shift(last - 1, above, first - 1, below);
  }

  /// Calls work(i, j) for this rank's cells.
  template <std::invocable<Index, Index> Work>
  void for_cells(const Work& work) const {
    for (Index j = first; j < last; ++j) {
      for (Index i = 0; i < n; ++i) work(i, j);
    }
  }

 private:
  void shift(Index sent, int to, Index received, int from) {
    MPI_Sendrecv(&(*this)(0, sent), n, MPI_DOUBLE, to, 9, &(*this)(0, received), n, MPI_DOUBLE,
                 from, 9, ranks_, MPI_STATUS_IGNORE);
  }

  boost::mpi::communicator ranks_;
  std::vector<double> values_;
};

double lightness(double x, double y, double time) {
  const double distance = std::hypot(std::remainder(x - time, 1.0), y - 0.5);
  return 1 / (1 + (499.5 * (1 - std::tanh((distance - 0.2) / h))));
}

}  // namespace

int main(int argc, char** argv) try {
  using namespace seam;
  const Environment environment(argc, argv);
  const Communicator& world = environment.world();
  Strip p(world);
  Strip vx = p;  // on the face to the right of a cell
  Strip vy = p;  // on the face above it
  Strip kx = p;
  Strip ky = p;
  Strip source = p;

  // The pressure lies at the cells' centres, between walls at y = 0 and y = 1.
  const GridAxis x = GridAxis::uniform(n, h / 2, 1 + (h / 2), Side::periodic);
  GridAxis y = GridAxis::uniform(n - 1, h / 2, 1 - (h / 2), Side::neumann);
  y.faces = GridAxis::uniform(n, 0, 1).nodes;
  GridSolver<2> solver(world, {{x, y}, {{{0, p.first}, {n, p.last}}}}, {}, {.tolerance = 1e-10});

  // A divergence sums to zero but for rounding, which may be all there is of it.
  solver.system().compatibility_tolerance = 1;

  const auto convergence = [&](Index i, Index j) {
    return (vx(i - 1, j) - vx(i, j) + vy(i, j - 1) - vy(i, j)) / h;
  };
  double worst = 0;
  int iterations = 0;
  constexpr int steps = 50;
  for (int step = 0; step < steps; ++step) {
    p.for_cells([&](Index i, Index j) {
      kx(i, j) = lightness((i + 1) * h, (j + 0.5) * h, 0.01 * step);
      ky(i, j) = lightness((i + 0.5) * h, (j + 1) * h, 0.01 * step);
      if (j + 1 < n) vy(i, j) -= 0.01 * (1 - ky(i, j));
    });
    vy.fill_ghosts();
    p.for_cells([&](Index i, Index j) { source(i, j) = convergence(i, j); });

    solver.update({.kappa = {kx.field(), ky.field()}});
    const SolveReport report = solver.solve(source.field(), {{&p(0, p.first)}});
    if (!report.converged()) throw Error("the pressure did not converge");
    iterations += report.iterations;

    p.fill_ghosts();
    p.for_cells([&](Index i, Index j) {
      vx(i, j) -= kx(i, j) * (p(i + 1, j) - p(i, j)) / h;
      if (j + 1 < n) vy(i, j) -= ky(i, j) * (p(i, j + 1) - p(i, j)) / h;
    });
    vy.fill_ghosts();
    p.for_cells([&](Index i, Index j) { worst = std::max(worst, std::abs(convergence(i, j))); });
  }
  worst = all_reduce(world.mpi(), worst, boost::mpi::maximum<double>());
  if (world.rank() == 0)
    std::cout << steps << " steps, " << iterations << " iterations, largest divergence " << worst
              << '\n';
  return worst < 1e-8 ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
