// VTK's types of cell, and the order of their nodes.
#pragma once

#include <array>
#include <cstdint>
#include <seam/mesh/detail/cell_table.hpp>
#include <string_view>
#include <vector>

namespace seam::detail {

/// The place of each of a mesh cell's corners among those of its cell in a file.
using CornerPlaces = std::array<std::uint8_t, most_corners<3>>;

inline EntityMask moved_entity(EntityMask mask, const CornerPlaces& places) {
  EntityMask moved = 0;
  for (; mask != 0; mask &= mask - 1) moved |= 1U << places[std::countr_zero(mask)];
  return moved;
}

/// A kind of cell in VTK, which counts the corners as seam does.
struct VtkKind {
  std::uint8_t linear_type, quadratic_type;
  CornerPlaces mirror;  // turns the cell inside out, and is its own inverse

  /// The quadratic cell's nodes, each as the corners around it.
  std::string_view nodes;

  [[nodiscard]] std::uint8_t type(bool quadratic) const {
    return quadratic ? quadratic_type : linear_type;
  }
};

// The hexahedron's faces come in the order of VTK's shape functions, not that of its class comment.
// clang-format off
inline constexpr std::array<VtkKind, kind_count> vtk_kinds{{
    {3,  21, {1, 0},                   "0 1  01"},
    {5,  22, {0, 2, 1},                "0 1 2  01 12 20"},
    {9,  28, {0, 3, 2, 1},             "0 1 2 3  01 12 23 30  0123"},
    {10, 24, {0, 1, 3, 2},             "0 1 2 3  01 12 20 03 13 23"},
    {13, 32, {0, 2, 1, 3, 5, 4},       "0 1 2 3 4 5  01 12 20 34 45 53 03 14 25  0143 1254 2035"},
    {12, 29, {0, 3, 2, 1, 4, 7, 6, 5}, "0 1 2 3 4 5 6 7  01 12 23 30 45 56 67 74 04 15 26 37  "
                                       "0374 1265 0154 3267 0123 4567  01234567"},
}};
// clang-format on

inline const VtkKind& vtk_kind(const CellTable& table) {
  return vtk_kinds[kind_number(table.kind)];
}

/// Whether a cell has a positive volume in VTK when the determinant of its map is negative. The
/// linear wedge alone is such a cell; the quadratic one is not.
inline bool is_left_handed_in_vtk(const CellTable& table, bool quadratic) {
  return table.kind == CellKind::prism && !quadratic;
}

inline int vtk_node_count(const CellTable& table, bool quadratic) {
  return quadratic ? table.node_count : table.corner_count;
}

/// The entities that have VTK's nodes, in its order.
template <OnUse Use = void>
std::vector<EntityMask> vtk_nodes(const CellTable& table, bool quadratic) {
  std::vector<EntityMask> nodes{0};
  for (const char corner : vtk_kind(table).nodes) {
    if (corner != ' ') nodes.back() |= 1U << static_cast<unsigned>(corner - '0');
    if (corner == ' ' && nodes.back() != 0) nodes.push_back(0);
  }
  nodes.resize(vtk_node_count(table, quadratic));
  return nodes;
}

}  // namespace seam::detail
