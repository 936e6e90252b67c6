// Gmsh's numbers for the kinds of element.
#pragma once

#include <array>
#include <seam/core/error.hpp>
#include <string>

namespace seam::detail {

/// A simplex of any order. Its corners are its first nodes.
struct GmshType {
  int dimension;
  int nodes;
};

/// The simplex with a number, up to Gmsh's highest order, or one with no nodes for any other
/// number. Incomplete simplices have nodes only on their edges.
inline GmshType gmsh_simplex(int code) {
  constexpr int point = 15;
  constexpr int highest_order = 10;
  using ByOrder = std::array<int, highest_order>;
  constexpr ByOrder lines{1, 8, 26, 27, 28, 62, 63, 64, 65, 66};
  constexpr ByOrder triangles{2, 9, 21, 23, 25, 42, 43, 44, 45, 46};
  constexpr ByOrder incomplete_triangles{2, 9, 20, 22, 24, 52, 53, 54, 55, 56};
  constexpr ByOrder tetrahedra{4, 11, 29, 30, 31, 71, 72, 73, 74, 75};
  constexpr ByOrder incomplete_tetrahedra{4, 11, 137, 32, 33, 79, 80, 81, 82, 83};
  if (code == point) return {0, 1};
  for (int p = 1; p <= highest_order; ++p) {
    if (code == lines[p - 1]) return {1, p + 1};
    if (code == triangles[p - 1]) return {2, (p + 1) * (p + 2) / 2};
    if (code == incomplete_triangles[p - 1]) return {2, 3 + (3 * (p - 1))};
    if (code == tetrahedra[p - 1]) return {3, (p + 1) * (p + 2) * (p + 3) / 6};
    if (code == incomplete_tetrahedra[p - 1]) return {3, 4 + (6 * (p - 1))};
  }
  return {0, 0};
}

/// What a message calls elements that are no simplices.
inline std::string gmsh_type_name(int code) {
  if (code == 3 || code == 10 || code == 16) return "quadrilaterals";
  if (code == 5 || code == 12 || code == 17) return "hexahedra";
  if (code == 6 || code == 13 || code == 18) return "prisms";
  if (code == 7 || code == 14 || code == 19) return "pyramids";
  return text("elements of type ", code);
}

}  // namespace seam::detail
