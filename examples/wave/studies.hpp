// The studies of section 5.2 of Thies's thesis. Each is collective, prints a table of iterations,
// and returns whether its finding holds.
//
// He cuts between nodes and holds the last layer that he adds at zero. We cut between cells and
// hold the layer beyond the last. So his m layers are nearest to an overlap of m − 1 here.
#pragma once

#include <algorithm>
#include <iostream>
#include <seam/core/message.hpp>
#include <seam/graph/metis.hpp>
#include <seam/mesh/box.hpp>
#include <string>
#include <vector>

#include "experiments.hpp"

namespace wave {

inline constexpr int one_layer = 0;
inline constexpr int five_layers = 4;
inline constexpr int few = 30;  // iterations, where Laplace's equation on his grid takes 50 to 130

/// A Markdown table that rank 0 prints a row at a time.
class Table {
 public:
  Table(const Communicator& world, const std::string& title,
        const std::vector<std::string>& columns)
      : prints_(world.rank() == 0) {
    std::string head = "| Subdomains |";
    std::string rule = "|---|";
    for (const std::string& column : columns) {
      head += " " + column + " |";
      rule += "---|";
    }
    if (prints_) std::cout << title << '\n' << head << '\n' << rule << '\n';
  }

  void add_row(Index parts, const std::vector<int>& counts) const {
    std::string row = make_message("| ", parts, " |");
    for (const int count : counts) row += make_message(" ", count, " |");
    if (prints_) std::cout << row << '\n' << std::flush;
  }

 private:
  bool prints_;
};

/// The unit square or cube. Its cells are numbered row by row, so index ranges are slabs.
template <int D>
  requires Dimension<D>
Mesh<D> unit_box(const Communicator& world, Index cells, Index parts,
                 const AnyPartitioner& partitioner) {
  Box<D> shape;
  shape.cells.fill(cells);
  return box(world, shape, {.subdomains = parts, .partitioner = partitioner});
}

/// While the step is of the order of h, few iterations do on any number of subdomains.
inline bool study_steps(const Communicator& world, Index cells) {
  const Table table(world, make_message("The wave on ", cells, "² squares, in blocks"),
                    {"Δt = h", "4 h", "16 h", "64 h"});
  std::vector<int> counts;
  for (const Index parts : {4, 16, 64}) {
    const auto mesh = unit_box<2>(world, cells, parts, {});
    counts.clear();
    for (const double multiple : {1, 4, 16, 64})
      counts.push_back(iterations_per_step(mesh, multiple / cells));
    table.add_row(parts, counts);
  }
  return counts.back() > 3 * counts.front();
}

/// Figures 5.1 and 5.2. For Laplace's equation, a few slabs between its two Dirichlet sides beat
/// METIS, and more overlap saves iterations; but they still grow with the subdomains.
inline bool study_laplace(const Communicator& world, Index cells) {
  const Table table(world, make_message("\nLaplace's equation on ", cells, "² squares"),
                    {"Index ranges, 1 layer", "METIS, 1 layer", "2", "3", "4", "5"});
  bool holds = true;
  std::vector<int> widest;
  for (const Index parts : {2, 4, 8, 16}) {
    std::vector counts{
        laplace_iterations(unit_box<2>(world, cells, parts, IndexRanges{}), one_layer)};
    const auto mesh = unit_box<2>(world, cells, parts, Metis{});
    for (int overlap = one_layer; overlap <= five_layers; ++overlap)
      counts.push_back(laplace_iterations(mesh, overlap));
    table.add_row(parts, counts);
    holds = holds && (parts > 4 || counts[0] < counts[1]) && counts.back() < counts[1];
    widest.push_back(counts.back());
  }
  return holds && widest.back() > widest.front();
}

/// Figure 5.3, and in 3D what the thesis leaves to future work. With a short step, iterations are
/// few, whatever the partitioner and the overlap.
template <int D>
  requires Dimension<D>
bool study_wave(const Communicator& world, Index cells, const std::vector<Index>& subdomains) {
  const Table table(
      world,
      make_message("\nThe wave on ", cells, D == 2 ? "² squares" : "³ cubes", " with Δt = h"),
      {"Index ranges, 1 layer", "METIS, 1 layer", "METIS, 3 layers"});
  const double step = 1.0 / cells;
  bool holds = true;
  for (const Index parts : subdomains) {
    const auto mesh = unit_box<D>(world, cells, parts, Metis{});
    const std::vector counts{
        iterations_per_step(unit_box<D>(world, cells, parts, IndexRanges{}), step, one_layer),
        iterations_per_step(mesh, step, one_layer), iterations_per_step(mesh, step, one_layer + 2)};
    table.add_row(parts, counts);
    holds = holds && std::ranges::max(counts) <= few;
  }
  return holds;
}

/// His small 3D problem, where METIS wins for him. He gives only its 231 nodes, which a brick of 10
/// by 6 by 2 cubes has too. Our two counts are close, and so only their size is checked.
inline bool study_brick(const Communicator& world) {
  constexpr Index parts = 8;
  const Table table(world, "\nLaplace's equation on 231 nodes in 3D, where Thies has 21 and 14",
                    {"Index ranges, 1 layer", "METIS, 1 layer"});
  std::vector<int> counts;
  for (const AnyPartitioner& partitioner :
       {AnyPartitioner(IndexRanges{}), AnyPartitioner(Metis{})}) {
    const auto brick = box<3>(world, {.cells = {10, 6, 2}, .upper = {10, 6, 2}},
                              {.subdomains = parts, .partitioner = partitioner});
    counts.push_back(laplace_iterations(brick, one_layer));
  }
  table.add_row(parts, counts);
  return std::ranges::max(counts) <= few;
}

}  // namespace wave
