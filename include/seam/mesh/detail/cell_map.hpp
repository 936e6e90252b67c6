// The map from a reference cell onto a cell of the mesh,
//   x(λ) = Σ_corners N¹_k(λ) x_k + Σ_other nodes N²_k(λ) d_k,
// with the Lagrange functions N of degree one and two. The *bulge* d_k says how far a curved cell's
// node lies from where the corners alone would put it. A straight cell has none.
#pragma once

#include <seam/mesh/detail/cell_table.hpp>

namespace seam::detail {

/// Which cells an element works on: linear ones keep to the corners of a curved mesh.
enum class Geometry : std::uint8_t { corners, curved };

/// The functions N of a map at one place. They are the same for all cells of a kind.
template <int D>
struct MapShapes {
  Point<D + 1> lambda;
  Point<most_nodes<D>> values;
  Fixed<Point<D>, most_nodes<D>> slopes;  // with respect to ξ

  MapShapes() = default;

  /// Those of the first `count` nodes.
  KOKKOS_INLINE_FUNCTION MapShapes(const CellTable& table, const Point<D + 1>& at, int count)
      : lambda(at) {
    for (int k = 0; k < count; ++k) {
      Point<D + 1> by_lambda;
      values[k] = table.node_shape(k < table.corner_count ? 1 : 2, k, at, by_lambda);
      for (int axis = 0; axis < D; ++axis) slopes[k][axis] = by_lambda[axis + 1] - by_lambda[0];
    }
  }
};

/// One cell's map, for the host or for kernels.
template <int D>
struct CellMap {
  const CellTable* table;
  Fixed<Point<D>, most_corners<D>> corners;
  const Point<D>* bulges;  // one for each node after the corners, or null

  /// Whether it is a straight simplex, whose tangent is the same everywhere.
  [[nodiscard]] KOKKOS_INLINE_FUNCTION bool is_affine() const {
    return bulges == nullptr && table->is_simplex();
  }

  /// The number of terms in x(λ).
  [[nodiscard]] KOKKOS_INLINE_FUNCTION int size() const {
    return bulges == nullptr ? table->corner_count : table->node_count;
  }

  /// What multiplies N_k in x(λ) − x_0. A cell far from the origin so keeps its digits.
  [[nodiscard]] KOKKOS_INLINE_FUNCTION Point<D> term(int k) const {
    return k < table->corner_count ? difference(corners[k], corners[0])
                                   : bulges[k - table->corner_count];
  }

  /// x − x_0
  [[nodiscard]] KOKKOS_INLINE_FUNCTION Point<D> offset(const MapShapes<D>& at) const {
    Point<D> x{};
    for (int k = 1; k < size(); ++k) {
      const Point<D> vector = term(k);
      for (int axis = 0; axis < D; ++axis) x[axis] += at.values[k] * vector[axis];
    }
    return x;
  }

  /// At a corner, it gives that corner's bits.
  [[nodiscard]] KOKKOS_INLINE_FUNCTION Point<D> point(const MapShapes<D>& at) const {
    Point<D> x{};
    for (int k = 0; k < size(); ++k) {
      const Point<D> vector = k < table->corner_count ? corners[k] : term(k);
      for (int axis = 0; axis < D; ++axis) x[axis] += at.values[k] * vector[axis];
    }
    return x;
  }

  [[nodiscard]] KOKKOS_INLINE_FUNCTION Point<D> point(const Point<D + 1>& lambda) const {
    return is_affine() ? combination(lambda, simplex()) : point(shapes(lambda));
  }

  /// The simplex that the map's derivative at a place makes of the unit simplex. Its gradients are
  /// those of λ there. Its measure is scaled, so that its mean over the reference cell is the
  /// cell's measure.
  [[nodiscard]] KOKKOS_INLINE_FUNCTION Simplex<D> tangent(const MapShapes<D>& at) const {
    Corners<D> edges{};
    for (int k = 1; k < size(); ++k) {
      const Point<D> vector = term(k);
      for (int l = 0; l < D; ++l) {
        for (int axis = 0; axis < D; ++axis) edges[l + 1][axis] += at.slopes[k][l] * vector[axis];
      }
    }
    Simplex<D> tangent(edges);
    tangent.measure *= table->simplices;
    return tangent;
  }

  [[nodiscard]] KOKKOS_INLINE_FUNCTION Simplex<D> tangent(const Point<D + 1>& lambda) const {
    return is_affine() ? Simplex<D>(simplex()) : tangent(shapes(lambda));
  }

  /// The tangent at the centre stands for the cell where one will do.
  [[nodiscard]] KOKKOS_INLINE_FUNCTION Simplex<D> central_tangent() const {
    return is_affine() ? Simplex<D>(simplex()) : tangent(shapes(table->centre<D>()));
  }

  /// The gradient of a facet's height, which points into the cell.
  [[nodiscard]] KOKKOS_INLINE_FUNCTION Point<D> inward(const Simplex<D>& tangent, int side) const {
    Point<D + 1> slopes;
    for (int k = 0; k <= D; ++k) slopes[k] = table->facets[side].slopes[k];
    return combination(slopes, tangent.gradients);
  }

  /// From the tangent at a place on a facet. Its mean over the facet is the facet's measure.
  [[nodiscard]] KOKKOS_INLINE_FUNCTION double facet_measure(const Simplex<D>& tangent,
                                                            int side) const {
    const Point<D> gradient = inward(tangent, side);
    return table->facets[side].factor_dimension * tangent.measure *
           std::sqrt(dot(gradient, gradient));
  }

  /// The unit normal there, which points out.
  [[nodiscard]] KOKKOS_INLINE_FUNCTION Point<D> outer_normal(const Simplex<D>& tangent,
                                                             int side) const {
    Point<D> normal = inward(tangent, side);
    const double slope = std::sqrt(dot(normal, normal));
    for (int axis = 0; axis < D; ++axis) normal[axis] /= -slope;
    return normal;
  }

  /// The image of the reference cell's centre.
  [[nodiscard]] KOKKOS_INLINE_FUNCTION Point<D> centre() const { return point(table->centre<D>()); }

  /// The greatest distance between two corners.
  [[nodiscard]] KOKKOS_INLINE_FUNCTION double diameter() const {
    double square = 0;
    for (int i = 1; i < table->corner_count; ++i) {
      for (int j = 0; j < i; ++j) {
        const Point<D> chord = difference(corners[i], corners[j]);
        square = Max{}(square, dot(chord, chord));
      }
    }
    return std::sqrt(square);
  }

  [[nodiscard]] KOKKOS_INLINE_FUNCTION MapShapes<D> shapes(const Point<D + 1>& lambda) const {
    return {*table, lambda, size()};
  }

  /// The corners of a cell that is a simplex.
  [[nodiscard]] KOKKOS_INLINE_FUNCTION Corners<D> simplex() const {
    Corners<D> x;
    for (int k = 0; k <= D; ++k) x[k] = corners[k];
    return x;
  }
};

/// The maps of a rank's cells, from host or from device arrays.
template <int D>
struct CellMaps {
  const Point<D>* points;
  const Index* cells;
  int width;  // the places that each cell takes in `cells`
  const CellTable* tables;
  const Index* first_bulges;  // of each cell, or -1; null if all cells are taken as straight
  const Point<D>* bulges;

  /// Whether all cells are straight simplices.
  [[nodiscard]] KOKKOS_INLINE_FUNCTION bool are_affine() const {
    return width == D + 1 && first_bulges == nullptr;
  }

  [[nodiscard]] KOKKOS_INLINE_FUNCTION const CellTable& table(GlobalIndex cell) const {
    return tables[kind_number(kind_of_listed<D>(cells + (cell * width), width))];
  }

  [[nodiscard]] KOKKOS_INLINE_FUNCTION bool is_curved(GlobalIndex cell) const {
    return first_bulges != nullptr && first_bulges[cell] >= 0;
  }

  KOKKOS_INLINE_FUNCTION CellMap<D> operator()(GlobalIndex cell) const {
    CellMap<D> map;
    map.table = &table(cell);
    for (int k = 0; k < map.table->corner_count; ++k)
      map.corners[k] = points[cells[(cell * width) + k]];
    map.bulges = is_curved(cell) ? bulges + first_bulges[cell] : nullptr;
    return map;
  }
};

}  // namespace seam::detail
