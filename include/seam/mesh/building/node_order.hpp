// The order in which Gmsh lists a cell's nodes. The corners come first. A cell of second order then
// has *middles*: those of its edges, and if it is complete also those of its faces and its own.
#pragma once

#include <array>
#include <optional>
#include <seam/mesh/detail/cell_table.hpp>

namespace seam::detail {

/// Cells of one kind and order that follow one another.
struct ListedRun {
  GlobalIndex count = 0;
  int corners = 0;
  int middles = 0;
};

constexpr int middle_count(const CellTable& table) { return table.node_count - table.corner_count; }

constexpr int edge_count(const CellTable& table) {
  int count = 0;
  for (int node = 0; node < table.node_count; ++node)
    count += std::popcount(table.nodes[node].corners) == 2 ? 1 : 0;
  return count;
}

/// The place of an entity's middle among those of the table, or -1 if it has none.
constexpr int middle_of(const CellTable& table, EntityMask entity) {
  for (int node = table.corner_count; node < table.node_count; ++node) {
    if (table.nodes[node].corners == entity) return node - table.corner_count;
  }
  return -1;
}

/// The place in the table of Gmsh's k-th middle. Gmsh counts the edges round a triangle or a
/// quadrilateral, and for prisms and hexahedra it counts as the table does.
constexpr int middle_from_gmsh(const CellTable& table, int k) {
  constexpr std::array triangle{0, 2, 1};
  constexpr std::array quadrilateral{0, 2, 3, 1, 4};
  constexpr std::array tetrahedron{0, 3, 1, 2, 5, 4};
  switch (table.kind) {
    case CellKind::triangle: return triangle[k];
    case CellKind::quadrilateral: return quadrilateral[k];
    case CellKind::tetrahedron: return tetrahedron[k];
    default: return k;
  }
}

/// A run of one cell with so many nodes, if there is such a cell.
inline std::optional<ListedRun> cell_with_nodes(int dimension, int nodes) {
  for (const CellTable& table : cell_tables) {
    const int middles = nodes - table.corner_count;
    if (table.dimension == dimension &&
        (middles == 0 || middles == edge_count(table) || middles == middle_count(table)))
      return ListedRun{1, table.corner_count, middles};
  }
  return std::nullopt;
}

/// The entity's image when a cell is turned round, which exchanges its first two reference axes.
constexpr EntityMask turned(const CellTable& table, EntityMask entity) {
  EntityMask image = 0;
  for (int to = table.corner_count; to-- > 0;) {
    image *= 2;
    for (int from = 0; from < table.corner_count; ++from) {
      const Point<4>& a = table.corners[from];
      const Point<4>& b = table.corners[to];
      if (has_vertex(entity, from) && a[1] == b[2] && a[2] == b[1] && a[3] == b[3]) ++image;
    }
  }
  return image;
}

}  // namespace seam::detail
