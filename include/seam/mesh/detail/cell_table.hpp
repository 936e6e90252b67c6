// All that seam knows of a kind of cell, as a table.
//
// Each kind is a product of simplices, its *factors*: a prism is a triangle times an interval. A
// place in a cell of any kind is given as λ = (1 − Σξ, ξ), for its reference coordinates ξ, which
// run from 0 to 1. On a simplex these are the barycentric coordinates.
//
// Each facet has a *height*: the affine function of λ that is 0 on the facet, and 1 at the corners
// off it. The heights are the barycentric coordinates of the factors. So they do for every kind
// what those do for a simplex: they tell inside from outside, give the normals, and multiply to the
// shape functions.
#pragma once

#include <array>
#include <bit>
#include <initializer_list>
#include <seam/mesh/cell_kind.hpp>
#include <seam/mesh/geometry.hpp>
#include <span>

namespace seam::detail {

inline constexpr int kind_count = 6;
inline constexpr int most_facets = 6;

/// The entities of a cube, which no other kind exceeds.
template <int D>
inline constexpr int most_nodes = 3 * most_nodes<D - 1>;
template <>
inline constexpr int most_nodes<0> = 1;

template <int D>
inline constexpr int most_corners = 1U << unsigned{D};

/// A vertex, edge or face of a cell, or the cell itself: one bit for each of its corners.
using EntityMask = unsigned;

KOKKOS_INLINE_FUNCTION constexpr bool has_vertex(EntityMask mask, int vertex) {
  return ((mask >> static_cast<unsigned>(vertex)) & 1U) != 0;
}

/// A point of the lattice of some degree p: its height above each facet, times p.
using LatticePoint = Fixed<int, most_facets>;

struct FacetEntry {
  EntityMask corners;
  int factor;            // the one that the facet cuts short
  int factor_dimension;  // of that factor
  double offset;         // the height is offset + slopes · λ
  Point<4> slopes;
};

/// A node of degree two. It lies at the centre of an entity that is a point, an interval, a square
/// or a cube. Refinement puts its vertices there too.
struct NodeEntry {
  EntityMask corners;
  LatticePoint heights;  // in the lattice of degree two
};

struct CellTable {
  CellKind kind{};
  const char* name = nullptr;    // for the host
  const char* plural = nullptr;  // likewise
  int dimension = 0;
  int corner_count = 0;
  int facet_count = 0;
  int node_count = 0;
  int simplices = 1;  // the reference cell's measure, in unit simplices

  Fixed<Point<4>, most_corners<3>> corners{};  // their λ
  Fixed<FacetEntry, most_facets> facets{};     // those of a simplex lie opposite its corners

  /// By dimension and then lexicographically, and so the corners first.
  Fixed<NodeEntry, most_nodes<3>> nodes{};

  CellTable() = default;

  /// `factors` has their dimensions, and `reference_corners` the ξ of each corner.
  constexpr CellTable(CellKind of_kind, const char* one, const char* many,
                      std::initializer_list<int> factors,
                      std::initializer_list<Point<3>> reference_corners);

  [[nodiscard]] KOKKOS_INLINE_FUNCTION constexpr bool is_simplex() const {
    return corner_count == dimension + 1;
  }
  [[nodiscard]] KOKKOS_INLINE_FUNCTION constexpr EntityMask whole() const {
    return (1U << static_cast<unsigned>(corner_count)) - 1;
  }

  /// Whether an entity is part of a facet.
  [[nodiscard]] KOKKOS_INLINE_FUNCTION constexpr bool lies_on(EntityMask entity, int side) const {
    return (entity & ~facets[side].corners) == 0;
  }

  /// Calls visit(mask) for the entities of one dimension. Of two entities, the one that has the
  /// lowest corner in which they differ comes first.
  template <std::invocable<EntityMask> Visit>
  constexpr void for_entities(int entity_dimension, const Visit& visit) const {
    for (EntityMask mirrored = whole(); mirrored > 0; --mirrored) {
      EntityMask mask = 0;
      for (int k = corner_count; k-- > 0;)
        mask = (2 * mask) + (has_vertex(mirrored, corner_count - 1 - k) ? 1 : 0);
      // An entity is what the facets around it have in common, and each takes one dimension away.
      EntityMask common = whole();
      int left = dimension;
      for (int side = 0; side < facet_count; ++side) {
        if (!lies_on(mask, side)) continue;
        common &= facets[side].corners;
        --left;
      }
      if (common == mask && left == entity_dimension) visit(mask);
    }
  }

  /// The λ of an entity's centre.
  template <int D>
  [[nodiscard]] KOKKOS_INLINE_FUNCTION constexpr Point<D + 1> centre(EntityMask entity) const {
    Point<D + 1> lambda{};
    int count = 0;
    for (int k = 0; k < corner_count; ++k) {
      if (!has_vertex(entity, k)) continue;
      ++count;
      for (int l = 0; l <= D; ++l) lambda[l] += corners[k][l];
    }
    for (int l = 0; l <= D; ++l) lambda[l] /= count;
    return lambda;
  }
  template <int D>
  [[nodiscard]] KOKKOS_INLINE_FUNCTION constexpr Point<D + 1> centre() const {
    return centre<D>(whole());
  }

  template <int N>
  [[nodiscard]] KOKKOS_INLINE_FUNCTION constexpr double height(int side,
                                                               const Point<N>& lambda) const {
    double sum = facets[side].offset;
    for (int k = 0; k < N; ++k) sum += facets[side].slopes[k] * lambda[k];
    return sum;
  }

  /// The least height of a place, which is negative outside the cell.
  template <int N>
  [[nodiscard]] KOKKOS_INLINE_FUNCTION double depth(const Point<N>& lambda) const {
    double least = height(0, lambda);
    for (int side = 1; side < facet_count; ++side) least = Min{}(least, height(side, lambda));
    return least;
  }

  /// The function of degree p on each factor that is 1 at the lattice point α and 0 at the others,
  ///   L_α = Π_f Π_{j < α_f} (p h_f − j) / (j + 1),   for the heights h_f,
  /// and by the product rule its derivatives with respect to λ.
  template <int N>
  KOKKOS_INLINE_FUNCTION double lagrange(int degree, const LatticePoint& alpha,
                                         const Point<N>& lambda, Point<N>& derivatives) const {
    double product = 1;
    derivatives = {};
    for (int side = 0; side < facet_count; ++side) {
      for (int j = 0; j < alpha[side]; ++j) {
        const double share = j == 0 ? 1 : 1.0 / (j + 1);
        const double factor = ((degree * height(side, lambda)) - j) * share;
        for (int k = 0; k < N; ++k) {
          derivatives[k] =
              (derivatives[k] * factor) + (product * degree * share * facets[side].slopes[k]);
        }
        product *= factor;
      }
    }
    return product;
  }

  /// The same for a corner with degree 1, or for any node with degree 2.
  template <int N>
  KOKKOS_INLINE_FUNCTION double node_shape(int degree, int node, const Point<N>& lambda,
                                           Point<N>& derivatives) const {
    LatticePoint alpha = nodes[node].heights;
    for (int side = 0; side < facet_count && degree == 1; ++side) alpha[side] /= 2;
    return lagrange(degree, alpha, lambda, derivatives);
  }

 private:
  /// A factor's heights are 1 less the sum of its coordinates, and then each of those.
  constexpr void add_factor(int factor, int size, bool is_alone) {
    for (int k = 0; k <= size; ++k) {
      FacetEntry& facet = facets[facet_count];
      facet = {0, factor, size, 0, {}};
      if (k > 0 || is_alone) {
        facet.slopes[dimension + k] = 1;
      } else {
        facet.offset = 1;
        for (int l = 1; l <= size; ++l) facet.slopes[dimension + l] = -1;
      }
      for (int corner = corner_count; corner-- > 0;)
        facet.corners = (2 * facet.corners) + (height(facet_count, corners[corner]) == 0 ? 1 : 0);
      ++facet_count;
    }
    for (int k = 1; k <= size; ++k) simplices = simplices * ++dimension / k;
  }

  constexpr void add_node(EntityMask entity) {
    NodeEntry& node = nodes[node_count++];
    node.corners = entity;
    for (int side = 0; side < facet_count; ++side)
      node.heights[side] = static_cast<int>(2 * height(side, centre<3>(entity)));
  }
};

constexpr CellTable::CellTable(CellKind of_kind, const char* one, const char* many,
                               std::initializer_list<int> factors,
                               std::initializer_list<Point<3>> reference_corners)
    : kind(of_kind), name(one), plural(many) {
  for (const Point<3>& xi : reference_corners)
    corners[corner_count++] = {1 - xi[0] - xi[1] - xi[2], xi[0], xi[1], xi[2]};
  int factor = 0;  // nvcc cannot evaluate a loop that declares it
  for (const int size : factors) add_factor(factor++, size, factors.size() == 1);
  for (int d = 0; d <= dimension; ++d) {
    for_entities(d, [&](EntityMask entity) {
      if (std::popcount(entity) == 1 << d) add_node(entity);  // NOLINT(hicpp-signed-bitwise)
    });
  }
}

// clang-format off
inline constexpr std::array<CellTable, kind_count> cell_tables{{
    {CellKind::interval, "interval", "intervals", {1},
     {{0}, {1}}},
    {CellKind::triangle, "triangle", "triangles", {2},
     {{0, 0}, {1, 0}, {0, 1}}},
    {CellKind::quadrilateral, "quadrilateral", "quadrilaterals", {1, 1},
     {{0, 0}, {1, 0}, {1, 1}, {0, 1}}},
    {CellKind::tetrahedron, "tetrahedron", "tetrahedra", {3},
     {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}}},
    {CellKind::prism, "prism", "prisms", {2, 1},
     {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {1, 0, 1}, {0, 1, 1}}},
    {CellKind::hexahedron, "hexahedron", "hexahedra", {1, 1, 1},
     {{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0}, {0, 0, 1}, {1, 0, 1}, {1, 1, 1}, {0, 1, 1}}},
}};
// clang-format on

/// A kind's place in `cell_tables`, and in every other list by kind.
KOKKOS_INLINE_FUNCTION constexpr int kind_number(CellKind kind) { return static_cast<int>(kind); }

/// For the host. Kernels reach the tables through CellMaps.
constexpr const CellTable& cell_table(CellKind kind) { return cell_tables[kind_number(kind)]; }

/// The kind that has this many corners in a dimension.
KOKKOS_INLINE_FUNCTION constexpr CellKind kind_with_corners(int dimension, int corners) {
  if (dimension == 1) return CellKind::interval;
  if (dimension == 2) return corners == 3 ? CellKind::triangle : CellKind::quadrilateral;
  if (corners == 4) return CellKind::tetrahedron;
  return corners == 6 ? CellKind::prism : CellKind::hexahedron;
}

KOKKOS_INLINE_FUNCTION constexpr CellKind simplex_kind(int dimension) {
  return kind_with_corners(dimension, dimension + 1);
}

/// The kind of a cell that is listed in `width` places. Where kinds are mixed, all cells take as
/// many places as the largest, and a smaller one repeats its last corner to fill them.
template <int D, std::integral Number>
KOKKOS_INLINE_FUNCTION constexpr CellKind kind_of_listed(const Number* corners, int width) {
  while (width > D + 1 && corners[width - 1] == corners[width - 2]) --width;
  return kind_with_corners(D, width);
}

}  // namespace seam::detail
