// Gmsh's numbers for the kinds of element.
#pragma once

#include <array>
#include <map>
#include <seam/core/error.hpp>
#include <string>

namespace seam::detail {

/// A simplex of any order. Its corners are its first nodes.
struct GmshType {
  int dimension;
  int nodes;
};

/// The simplices by their numbers, up to Gmsh's highest order. Incomplete ones have nodes only on
/// their edges.
inline std::map<int, GmshType> gmsh_simplices() {
  constexpr int point = 15;
  constexpr int highest_order = 10;
  using ByOrder = std::array<int, highest_order>;
  constexpr ByOrder lines{1, 8, 26, 27, 28, 62, 63, 64, 65, 66};
  constexpr ByOrder triangles{2, 9, 21, 23, 25, 42, 43, 44, 45, 46};
  constexpr ByOrder incomplete_triangles{2, 9, 20, 22, 24, 52, 53, 54, 55, 56};
  constexpr ByOrder tetrahedra{4, 11, 29, 30, 31, 71, 72, 73, 74, 75};
  constexpr ByOrder incomplete_tetrahedra{4, 11, 137, 32, 33, 79, 80, 81, 82, 83};
  std::map<int, GmshType> types{{point, {0, 1}}};
  for (int p = 1; p <= highest_order; ++p) {
    types[lines[p - 1]] = {1, p + 1};
    types[triangles[p - 1]] = {2, (p + 1) * (p + 2) / 2};
    types[incomplete_triangles[p - 1]] = {2, 3 + (3 * (p - 1))};
    types[tetrahedra[p - 1]] = {3, (p + 1) * (p + 2) * (p + 3) / 6};
    types[incomplete_tetrahedra[p - 1]] = {3, 4 + (6 * (p - 1))};
  }
  return types;
}

/// What a message calls elements that are no simplices.
inline std::string gmsh_type_name(int code) {
  static const std::map<int, const char*> names{
      {3, "quadrilaterals"}, {10, "quadrilaterals"}, {16, "quadrilaterals"}, {5, "hexahedra"},
      {12, "hexahedra"},     {17, "hexahedra"},      {6, "prisms"},          {13, "prisms"},
      {18, "prisms"},        {7, "pyramids"},        {14, "pyramids"},       {19, "pyramids"}};
  return names.contains(code) ? names.at(code) : text("elements of type ", code);
}

}  // namespace seam::detail
