// Gmsh's numbers for the kinds of element.
#pragma once

#include <array>
#include <seam/core/error.hpp>
#include <seam/mesh/building/node_order.hpp>

namespace seam::detail {

/// An element of any order. Its corners are its first nodes.
struct GmshType {
  int dimension = 0;
  int nodes = 0;
  int corners = 0;
  int order = 1;

  /// The nodes after the corners that are kept.
  [[nodiscard]] int middles() const { return order == 2 ? nodes - corners : 0; }
};

/// The nodes of a complete element: the product of those of its factors.
constexpr int complete_nodes(const CellTable& table, int order) {
  int nodes = 1;
  for (int side = 0; side < table.facet_count; side += table.facets[side].factor_dimension + 1) {
    for (int k = 1; k <= table.facets[side].factor_dimension; ++k) nodes = nodes * (order + k) / k;
  }
  return nodes;
}

/// The element with a number, up to Gmsh's highest order, or one with no nodes for any other
/// number. Incomplete elements have nodes only on their edges.
inline GmshType gmsh_type(int code) {
  constexpr int point = 15;
  constexpr int highest_order = 10;  // prisms and hexahedra end one earlier
  struct Codes {
    std::array<int, highest_order> complete, incomplete;
  };
  static constexpr std::array<Codes, kind_count> of_kind{{
      {{1, 8, 26, 27, 28, 62, 63, 64, 65, 66}, {}},
      {{2, 9, 21, 23, 25, 42, 43, 44, 45, 46}, {2, 9, 20, 22, 24, 52, 53, 54, 55, 56}},
      {{3, 10, 36, 37, 38, 47, 48, 49, 50, 51}, {3, 16, 39, 40, 41, 57, 58, 59, 60, 61}},
      {{4, 11, 29, 30, 31, 71, 72, 73, 74, 75}, {4, 11, 137, 32, 33, 79, 80, 81, 82, 83}},
      {{6, 13, 90, 91, 106, 107, 108, 109, 110}, {6, 18, 111, 112, 113, 114, 115, 116, 117}},
      {{5, 12, 92, 93, 94, 95, 96, 97, 98}, {5, 17, 99, 100, 101, 102, 103, 104, 105}},
  }};
  if (code == point) return {0, 1, 1};
  for (int order = 1; order <= highest_order && code > 0; ++order) {
    for (const CellTable& table : cell_tables) {
      const Codes& codes = of_kind[kind_number(table.kind)];
      const int corners = table.corner_count;
      if (code == codes.complete[order - 1])
        return {table.dimension, complete_nodes(table, order), corners, order};
      if (code == codes.incomplete[order - 1])
        return {table.dimension, corners + (edge_count(table) * (order - 1)), corners, order};
    }
  }
  return {};
}

inline bool is_gmsh_pyramid(int code) {
  return code == 7 || code == 14 || code == 19 || (code >= 118 && code <= 131);
}

}  // namespace seam::detail
