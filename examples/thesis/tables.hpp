// The thesis's tables 4.1 and 4.5, with its figures beside ours. Each function is collective, takes
// a grid that is `coarser` times coarser than the thesis's, and returns whether its findings hold.
#pragma once

#include <iostream>
#include <optional>
#include <seam/core/message.hpp>
#include <seam/linear/factor/incomplete.hpp>
#include <seam/linear/smoother/any_smoother.hpp>
#include <string>

#include "solving.hpp"

namespace thesis {

using SchurWithBDDC = LinearSolver<Schur<BDDC<Cholesky>, Cholesky>>;

/// The thesis stops when the squared residual has fallen by 1e-16.
inline constexpr double table_tolerance = 1e-8;

inline void print(const Communicator& world, const std::string& line) {
  if (world.rank() == 0) std::cout << line << '\n' << std::flush;
}

/// Solves of one system must converge, and be equally far from the closed form.
class Agreement {
 public:
  void add(const Outcome& outcome) {
    constexpr double solver_error = 1e-5;  // that the tolerance allows, over the largest value
    first_error_ = first_error_.value_or(outcome.error);
    holds_ = holds_ && outcome.report.converged() &&
             std::abs(outcome.error - *first_error_) < solver_error;
  }
  [[nodiscard]] bool holds() const { return holds_; }

 private:
  std::optional<double> first_error_;
  bool holds_ = true;
};

/// The same case on fewer nodes.
inline Case coarsened(Case given, Index coarser) {
  for (GridAxis& axis : given.axes) {
    const Index intervals = (axis.size() / coarser) - (axis.lower == Side::periodic ? 0 : 1);
    axis = GridAxis::uniform(intervals, axis.nodes.front(), axis.nodes.back(), axis.lower);
  }
  return given;
}

/// This rank's share of `along_x` by `along_y` blocks.
inline TensorGrid<2> subdivided(const Communicator& world, const Case& given, Index along_x,
                                Index along_y) {
  const auto corner = [&](Index i, Index j) {
    return std::array{given.axes[0].size() * i / along_x, given.axes[1].size() * j / along_y};
  };
  TensorGrid<2> grid{given.axes, {}};
  for (Index k = 0; k < along_x * along_y; ++k) {
    const Index i = k % along_x;
    const Index j = k / along_x;
    if (k * world.size() / (along_x * along_y) == world.rank())
      grid.blocks.push_back({corner(i, j), corner(i + 1, j + 1)});
  }
  return grid;
}

/// Table 4.1: CG's iterations in one subdomain solve of case 1a, by the fill of its incomplete
/// Cholesky factor. The subdomain is the whole grid, held where the periodic axis is cut open.
inline bool fill_table(const Communicator& world, Index coarser) {
  Case cut_open = poisson()[0];
  cut_open.axes[1].lower = cut_open.axes[1].upper = Side::dirichlet;
  cut_open = coarsened(cut_open, coarser);
  const TensorGrid<2> grid = subdivided(world, cut_open, 1, 1);
  print(world, make_message("\nCase 1a on ", grid.axes[0].size(), " by ", grid.axes[1].size(),
                            " nodes\n| Fill | Iterations | Thesis |\n|---|---|---|"));
  Agreement agreement;
  std::vector<int> counts;
  const auto add_row = [&](const std::string& fill, const AnySmoother<>& smoother, int published) {
    const Outcome outcome = solve(world, cut_open, grid,
                                  LinearSolver<CG<>, AnySmoother<>>{.preconditioner = smoother,
                                                                    .tolerance = table_tolerance});
    agreement.add(outcome);
    counts.push_back(outcome.report.iterations);
    print(world, make_message("| ", fill, " | ", counts.back(), " | ", published, " |"));
  };
  add_row("no factor", Identity{}, 1164);
  for (const auto& [fill, published] : {std::pair(2, 358), {4, 241}, {6, 148}, {8, 121}, {10, 109}})
    add_row(std::to_string(fill), IC{.fill = fill}, published);
  return agreement.holds() && std::ranges::is_sorted(counts, std::greater{}) &&
         10 * counts.back() < counts[0];
}

/// Table 4.5: case 3 on up to 64 subdomains. The thesis gives only times there. These are the
/// iterations of its method, CG on the Schur complement, and of the same with BDDC.
inline bool subdomain_table(const Communicator& world, Index coarser) {
  struct Row {
    Index along_x, along_y;
    int published_seconds;
  };
  constexpr std::array<Row, 9> rows{{{1, 2, 559},
                                     {2, 1, 1044},
                                     {2, 2, 336},
                                     {2, 4, 88},
                                     {4, 2, 93},
                                     {4, 4, 30},
                                     {6, 6, 12},
                                     {7, 7, 11},
                                     {8, 8, 8}}};
  const Case given = coarsened(discontinuous(), coarser);
  print(world,
        make_message("\nCase 3 on ", given.axes[0].size(), " by ", given.axes[1].size(),
                     " nodes\n| Subdomains | Along x and y | CG | With BDDC | Thesis's time (s) |\n"
                     "|---|---|---|---|---|"));
  Agreement agreement;
  int most_plain = 0;
  int most_with_bddc = 0;
  for (const auto& [along_x, along_y, seconds] : rows) {
    const TensorGrid<2> grid = subdivided(world, given, along_x, along_y);
    const Outcome plain = solve(
        world, given, grid, LinearSolver<Schur<Identity, Cholesky>>{.tolerance = table_tolerance});
    const Outcome bddc = solve(world, given, grid, SchurWithBDDC{.tolerance = table_tolerance});
    agreement.add(plain);
    agreement.add(bddc);
    most_plain = std::max(most_plain, plain.report.iterations);
    most_with_bddc = std::max(most_with_bddc, bddc.report.iterations);
    print(world, make_message("| ", along_x * along_y, " | ", along_x, " × ", along_y, " | ",
                              plain.report.iterations, " | ", bddc.report.iterations, " | ",
                              seconds, " |"));
  }
  return agreement.holds() && 20 * most_with_bddc < most_plain;
}

}  // namespace thesis
