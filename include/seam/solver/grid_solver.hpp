#pragma once

#include <seam/fem/grid_system.hpp>
#include <seam/linear/linear_solver.hpp>

namespace seam {

/// A linear solver bound to a caller's grid and arrays. Every call is collective.
template <int D, Iteration K = CG<>, Smoother P = detail::DefaultSmoother<K>,
          Storage Format = detail::DefaultStorage<K, P>>
  requires Dimension<D>
class GridSolver {
 public:
  GridSolver(const Communicator& comm, const TensorGrid<D>& grid,
             const GridCoefficients& coefficients = {},
             const LinearSolver<K, P, Format>& recipe = {})
      : system_(comm, grid, coefficients),
        storage_(recipe.storage),
        linear_(recipe.prepare(system_.matrix())) {}

  /// Takes new coefficients, and updates the preconditioner.
  void update(const GridCoefficients& coefficients) {
    system_.update(coefficients);
    linear_.update(Matrix<Format>(system_.matrix(), storage_), system_.matrix());
  }

  /// On entry, u holds the Dirichlet values and a guess; on return, the solution. It has an array
  /// for each of this rank's blocks.
  [[nodiscard]] SolveReport solve(const GridField& source, const std::vector<BlockArray<double>>& u,
                                  Placement source_on = Placement::nodes) {
    std::vector<BlockArray<const double>> given;
    for (const auto& [origin, strides] : u) given.push_back({origin, strides});
    auto x = system_.to_vector(given);
    SolveReport report = linear_.solve(system_.load(source, source_on, given), x);
    system_.store(x, u);
    return report;
  }

  /// The tolerance, the iteration limit and the monitor, which may change between solves.
  Control& control() { return linear_.control(); }
  GridSystem<D>& system() { return system_; }

 private:
  GridSystem<D> system_;
  Format storage_;
  PreparedLinearSolver<K, P, Matrix<Format>> linear_;
};

}  // namespace seam
