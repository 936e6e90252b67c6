#pragma once

#include <Eigen/LU>
#include <seam/linear/linear_solver.hpp>
#include <seam/linear/smoother/any_smoother.hpp>
#include <set>

#include "support/grid.hpp"

/// One instantiation for all preconditioners keeps the tests quick to compile.
template <class Method = seam::CG<>>
using AnySolver = seam::LinearSolver<Method, seam::AnySmoother<>, seam::Csr>;

struct Outcome {
  seam::SolveReport report;
  Eigen::VectorXd x;
};

template <class Recipe>
Outcome outcome(const Recipe& recipe, const Grid& grid) {
  const auto system = grid.system();
  seam::Vector<seam::Accumulated> x(system.matrix.layout());
  auto report = recipe.solve(system.matrix, system.load(), x);
  return {report, system.dense(x)};
}

inline Eigen::VectorXd dense_solution(const Grid& grid) {
  const auto system = grid.system();
  return grid.dense().partialPivLu().solve(system.dense(system.load()));
}

/// The matrix that a preconditioner applies.
inline Eigen::MatrixXd dense_action(const seam::AnySmoother<>& recipe, const Grid::System& system) {
  auto built = recipe.build(system.matrix);
  seam::Vector<seam::Accumulated> w(system.matrix.layout());
  Eigen::MatrixXd action(system.size, system.size);
  for (int j = 0; j < system.size; ++j) {
    built.apply(seam::distribute(system.spread(Eigen::VectorXd::Unit(system.size, j))), w);
    action.col(j) = system.dense(w);
  }
  return action;
}

/// The allocations between the first and the last iteration of a solve.
template <class Recipe>
long allocations_while_iterating(Recipe recipe, const Grid& grid) {
  long first = 0;
  long last = 0;
  recipe.monitor = [&](int iteration, double /*residual*/) {
    (iteration == 0 ? first : last) = allocations();
  };
  REQUIRE(outcome(recipe, grid).report.iterations > 1);
  return last - first;
}

/// A matrix on one subdomain of this rank alone.
inline Grid::System system_of(const Eigen::MatrixXd& a) {
  std::vector<seam::Entry> entries;
  std::vector<seam::GlobalIndex> nodes;
  for (int i = 0; i < a.rows(); ++i) {
    nodes.push_back(i);
    for (int j = 0; j < a.cols(); ++j) {
      if (a(i, j) != 0) entries.push_back({i, j, a(i, j)});
    }
  }
  const auto size = static_cast<int>(a.rows());
  return {
      seam::Matrix<>(seam::Layout::single(size), std::vector<std::vector<seam::Entry>>{entries}),
      nodes, size};
}

/// For each node of the grid, the subdomains that have it.
inline std::vector<std::set<int>> sharing_sets(const Grid& grid) {
  std::vector<std::set<int>> sets(static_cast<std::size_t>(grid.n) * grid.n);
  grid.terms([&](int s, int i, int /*j*/, double /*value*/) { sets[i].insert(s); });
  return sets;
}

/// The grid's matrix without the entries that an accumulated matrix cannot hold.
inline Eigen::MatrixXd reduced_matrix(const Grid& grid) {
  const auto sets = sharing_sets(grid);
  Eigen::MatrixXd a = grid.dense();
  for (int i = 0; i < a.rows(); ++i) {
    for (int j = 0; j < a.cols(); ++j) {
      if (!std::ranges::includes(sets[i], sets[j]) && !std::ranges::includes(sets[j], sets[i]))
        a(i, j) = 0;
    }
  }
  return a;
}
