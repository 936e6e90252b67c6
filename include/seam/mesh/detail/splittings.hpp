// How uniform refinement splits each kind of cell, as a table.
#pragma once

#include <algorithm>
#include <cmath>
#include <seam/mesh/detail/mesh_data.hpp>
#include <vector>

namespace seam::detail {

/// A simplex's child. Each vertex is one of the parent's, or the midpoint of two of them.
using SimplexChild = std::array<EntityMask, 4>;

/// One way to split a simplex. A tetrahedron has three, one for each diagonal of its inner
/// octahedron. The first is Bey's, under which a box's tetrahedra stay a box's.
template <OnUse Use = void>
std::vector<SimplexChild> simplex_children(int dimension, int way) {
  if (dimension == 1) return {{1, 3}, {3, 2}};
  if (dimension == 2) return {{1, 3, 5}, {3, 2, 6}, {5, 6, 4}, {3, 6, 5}};
  constexpr std::array<SimplexChild, 3> orders{{{1, 2, 4, 8}, {2, 1, 4, 8}, {1, 4, 2, 8}}};
  const auto [a, b, c, d] = orders[way];
  return {{a | b, a | c, a | d, b | d}, {a | b, a | c, b | c, b | d}, {a | c, a | d, b | d, c | d},
          {a | c, b | c, b | d, c | d}, {a, a | b, a | c, a | d},     {a | b, b, b | c, b | d},
          {a | c, b | c, c, c | d},     {a | d, b | d, c | d, d}};
}

/// Cutting along the shortest diagonal keeps the shapes from degrading level by level.
inline int best_way_to_split(const Corners<3>& x) {
  const std::array<Point<4>, 3> diagonals{{{1, -1, 1, -1}, {-1, 1, 1, -1}, {1, 1, -1, -1}}};
  constexpr double clearly = 0.999;  // rounding must not decide between equal diagonals
  double shortest = HUGE_VAL;
  int best = 0;
  for (int way = 0; way < 3; ++way) {
    const auto diagonal = combination(diagonals[way], x);
    if (const double square = dot(diagonal, diagonal); square < clearly * shortest) {
      shortest = square;
      best = way;
    }
  }
  return best;
}

/// The 2^D children of a cell, which are the products of its factors' children. They have their
/// parent's kind, and but for tetrahedra its orientation.
struct CellSplit {
  struct ChildFacet {
    Index child, side;
  };

  /// The children's corners in turn, as nodes of the parent, and filled up as in a mesh's cells.
  Buffer<int> corners;

  /// The parts of each of the parent's facets.
  std::array<Buffer<ChildFacet>, most_facets> facets;

  /// The children's bulges in turn, each as a combination of the parent's.
  HostCsr bulges;

  template <OnUse Use = void>
  CellSplit(const CellTable& table, int way, int width) {
    CsrArrays rows;
    for (Index child = 0; child < narrow(1U << static_cast<unsigned>(table.dimension)); ++child) {
      const std::size_t first = corners.size();
      for (int k = 0; k < width; ++k)
        corners.push_back(node_at(table, way, child, std::min(k, table.corner_count - 1)));
      const std::span<const int> nodes(&corners[first], table.corner_count);
      add_facets(table, child, nodes);
      for (int node = table.corner_count; node < table.node_count; ++node)
        add_bulge(table, nodes, table.nodes[node].corners, rows);
    }
    bulges = std::move(rows).finish(table.node_count - table.corner_count);
  }

 private:
  /// The parent's node at a corner of a child, whose number has a digit for each factor.
  template <OnUse Use = void>
  static int node_at(const CellTable& table, int way, Index child, int corner) {
    LatticePoint heights{};
    for (int first = 0, size = 0; first < table.facet_count; first += size + 1) {
      size = table.facets[first].factor_dimension;
      const auto children = simplex_children(size, way);
      int vertex = 0;  // of the factor
      while (table.nodes[corner].heights[first + vertex] == 0) ++vertex;
      const EntityMask ends = children[child % length(children)][vertex];
      for (int k = 0; k <= size; ++k)
        heights[first + k] = has_vertex(ends, k) ? 2 / std::popcount(ends) : 0;
      child /= length(children);
    }
    int node = 0;
    while (!std::ranges::equal(table.nodes[node].heights.span(), heights.span())) ++node;
    return node;
  }

  template <OnUse Use = void>
  void add_facets(const CellTable& table, Index child, std::span<const int> nodes) {
    for (int side = 0; side < table.facet_count; ++side) {
      EntityMask spanned = 0;
      for (int k = 0; k < table.corner_count; ++k)
        spanned |= has_vertex(table.facets[side].corners, k) ? table.nodes[nodes[k]].corners : 0;
      for (int outer = 0; outer < table.facet_count; ++outer) {
        if (table.lies_on(spanned, outer)) facets[outer].push_back({child, side});
      }
    }
  }

  /// A child's corners alone reproduce the parent's terms of degree one. Of each other term, the
  /// bulge is the value at the entity's centre less the mean at its corners.
  template <OnUse Use = void>
  static void add_bulge(const CellTable& table, std::span<const int> nodes, EntityMask entity,
                        CsrArrays& rows) {
    const double share = 1.0 / std::popcount(entity);
    Point<4> centre{};
    Point<most_nodes<3>> means{};
    for (int k = 0; k < table.corner_count; ++k) {
      if (!has_vertex(entity, k)) continue;
      const Point<4> corner = table.centre<3>(table.nodes[nodes[k]].corners);
      for (int l = 0; l < 4; ++l) centre[l] += share * corner[l];
      means[nodes[k]] += share;
    }
    for (int node = table.corner_count; node < table.node_count; ++node) {
      Point<4> unused;
      const double weight = table.node_shape(2, node, centre, unused) - means[node];
      if (weight != 0) rows.add(node - table.corner_count, weight);
    }
    rows.end_row();
  }
};

/// The splitting of each cell of a mesh.
template <int D>
class CellSplits {
 public:
  explicit CellSplits(const MeshData<D>& mesh) : maps_(mesh.maps(Geometry::corners)) {
    mesh.traits.kinds.for_each([&](const CellTable& table) {
      first_[kind_number(table.kind)] = length(all_);
      for (int way = 0; way < (table.kind == CellKind::tetrahedron ? 3 : 1); ++way)
        all_.emplace_back(table, way, maps_.width);
    });
  }

  const CellSplit& operator[](GlobalIndex cell) const {
    const Index* const vertices = maps_.cells + (cell * maps_.width);
    const CellKind kind = kind_of_listed<D>(vertices, maps_.width);
    int way = 0;
    if constexpr (D == 3) {
      if (kind == CellKind::tetrahedron)
        way = best_way_to_split(corners(maps_.points, vertices, 0));
    }
    return all_[first_[kind_number(kind)] + way];
  }

 private:
  CellMaps<D> maps_;
  std::vector<CellSplit> all_;
  std::array<Index, kind_count> first_{};
};

}  // namespace seam::detail
