// Hands a test case to a GridSolver, and compares the result with the closed form.
#pragma once

#include <seam/linear/substructure/schur.hpp>
#include <seam/solver/grid_solver.hpp>
#include <vector>

#include "cases.hpp"

namespace thesis {

/// A field's values on this rank's blocks. With `shift` = 1 they lie on the cells.
class Values {
 public:
  Values(const TensorGrid<2>& grid, const Field& field, Index shift = 0) {
    const auto coordinate = [&](int axis, Index i) {
      const auto& nodes = grid.axes[axis].nodes;
      return (nodes[i] + nodes[std::min<std::size_t>(i + shift, nodes.size() - 1)]) / 2;
    };
    for (const auto& [first, last] : grid.blocks) {
      auto& block = blocks.emplace_back();
      for (Index j = first[1]; j < last[1]; ++j) {
        for (Index i = first[0]; i < last[0]; ++i)
          block.push_back(field(coordinate(0, i), coordinate(1, j)));
      }
    }
  }

  template <std::floating_point T = const double>
  std::vector<BlockArray<T>> arrays() {
    std::vector<BlockArray<T>> all;
    for (auto& block : blocks) all.push_back({block.data()});
    return all;
  }

  std::vector<std::vector<double>> blocks;
};

struct Outcome {
  SolveReport report;
  double error;  // the largest, over the largest value
};

/// Collective.
template <Iteration K, Smoother P, Storage Format>
Outcome solve(const Communicator& world, const Case& given, const TensorGrid<2>& grid,
              const LinearSolver<K, P, Format>& recipe) {
  Values kappa(grid, given.kappa, 1);
  Values reaction(grid, given.reaction);
  Values source(grid, given.source);
  const Values exact(grid, given.exact);
  const auto& x = given.axes[0].nodes;
  const auto& y = given.axes[1].nodes;
  Values u(grid, [&](double at_x, double at_y) {
    const bool held =
        at_x == x.front() || at_x == x.back() ||
        (given.axes[1].lower == Side::dirichlet && (at_y == y.front() || at_y == y.back()));
    return held ? given.exact(at_x, at_y) : 0;
  });

  const GridCoefficients coefficients{{kappa.arrays()}, reaction.arrays(), Placement::cells};
  GridSolver<2, K, P, Format> solver(world, grid, coefficients, recipe);
  const SolveReport report = solver.solve(source.arrays(), u.arrays<double>());

  double error = 0;
  double size = 0;
  for (std::size_t b = 0; b < u.blocks.size(); ++b) {
    for (std::size_t k = 0; k < u.blocks[b].size(); ++k) {
      error = std::max(error, std::abs(u.blocks[b][k] - exact.blocks[b][k]));
      size = std::max(size, std::abs(exact.blocks[b][k]));
    }
  }
  const boost::mpi::maximum<double> most;
  error = all_reduce(world.mpi(), error, most) / all_reduce(world.mpi(), size, most);
  return {report, error};
}

}  // namespace thesis
