// Blocks and pipes of mixed cells, with a group on each side.
#pragma once

#include <numbers>

#include "support/listed_cells.hpp"

namespace listed {

/// Puts each facet of a cell that lies on a side of the unit box in that side's group.
template <int D>
void group_facets(MeshArrays<D>& arrays, const std::vector<Index>& cell) {
  using namespace seam::detail;
  const CellTable& table = cell_table(kind_with_corners(D, length(cell)));
  for (int side = 0; side < table.facet_count; ++side) {
    std::vector<Index> v;
    for (int k = 0; k < table.corner_count; ++k) {
      if (has_vertex(table.facets[side].corners, k)) v.push_back(cell[k]);
    }
    for (int g = 0; g < 2 * D; ++g) {
      if (!std::ranges::all_of(v, [&](Index k) { return arrays.points[k][g / 2] == g % 2; }))
        continue;
      auto& group = arrays.facet_groups[g];
      std::ranges::copy(v, v.size() == 4 ? group.quadrilaterals.emplace_back().begin()
                                         : group.facets.emplace_back().begin());
    }
  }
}

/// The unit box in mixed cells of any orientation, with n along each side. The sides are "x0", "x1"
/// and so on, and the "core" has the cells with x < 1/2. In 3D, the edge x = z = 1 is the "rim".
template <int D>
MeshArrays<D> block(Index n) {
  MeshArrays<D> arrays;
  if constexpr (D == 2) {
    arrays = shuffled(square(n));
  } else {
    arrays = shuffled(cube(n));
    arrays.edge_groups = {{"rim", 9}};
    const Index first = (n * (n + 1) * (n + 1)) + n;
    for (Index j = 0; j < n; ++j)
      arrays.edge_groups[0].edges.push_back({first + (j * (n + 1)), first + ((j + 1) * (n + 1))});
  }
  arrays.facet_groups.clear();
  for (int g = 0; g < 2 * D; ++g)
    arrays.facet_groups.push_back({seam::detail::text("xyz"[g / 2], g % 2), g + 1});
  arrays.cell_groups = {{"core", 10}};
  for (Index c = 0; const std::vector<Index>& cell : arrays.other_cells) {
    group_facets(arrays, cell);
    if (std::ranges::all_of(cell, [&](Index v) { return arrays.points[v][0] <= 0.5; }))
      arrays.cell_groups[0].cells.push_back(c);
    ++c;
  }
  return arrays;
}

/// The block of the size 6 by 2 by 3, with its inner vertices moved. Its faces are not flat.
template <int D>
MeshArrays<D> warped_block(Index n) {
  return mapped(block<D>(n), [n](Point<D> x) {
    const double wave = std::sin((7 * x[0]) + (11 * x[1]) + (5 * x[D - 1]));
    for (int k = 0; k < D; ++k) {
      if (std::abs(x[k] - 0.5) < 0.5) x[k] += (k == 1 ? -0.15 : 0.15) * wave / n;
      x[k] *= Point<3>{6, 2, 3}[k];
    }
    return x;
  });
}

/// The block, bent to a quarter of a pipe with the radii 0.1 and 0.2, and in 3D the length 0.05.
/// "x0" is its inside, "y0" lies on the x axis and "y1" on the y axis.
template <int D>
MeshArrays<D> pipe(Index n) {
  return mapped(second_order(block<D>(n)), [](Point<D> x) {
    const double radius = 0.1 * (1 + x[0]);
    const double angle = std::numbers::pi / 2 * x[1];
    x[0] = radius * std::cos(angle);
    x[1] = radius * std::sin(angle);
    if constexpr (D == 3) x[2] *= 0.05;
    return x;
  });
}

}  // namespace listed
