#pragma once

#include <seam/fem/assembly/quadrature.hpp>
#include <seam/fem/assembly/sized_system.hpp>

namespace seam::detail {

/// A cell's shape functions at one quadrature point, as rows for a SizedSystem.
template <int D>
struct PointShapes {
  using Row = typename SizedSystem<D>::Row;

  Row values{};
  Fixed<Row, D> gradients{};  // by axis

  KOKKOS_FORCEINLINE_FUNCTION void set(const ShapeTable<D>& table, const Frame<D>& frame, Index q) {
    for (int i = 0; i < table.shapes; ++i) {
      const ReferenceValue<D> shape = table.shape(q, i);
      const Point<D> gradient = frame.gradient(shape);
      values[i] = frame.value(shape);
      for (int axis = 0; axis < D; ++axis) gradients[axis][i] = gradient[axis];
    }
  }

  /// Makes out[i] = c φi + b·∇φi, for the first `count` functions and the rest of their block.
  KOKKOS_FORCEINLINE_FUNCTION void combine(double c, const Point<D>& b, int count, Row& out) const {
    for (int first = 0; first < count; first += SizedSystem<D>::block) {
      SEAM_DETAIL_LANES
      for (int i = first; i < first + SizedSystem<D>::block; ++i) {
        double sum = c * values[i];
        for (int axis = 0; axis < D; ++axis) sum += b[axis] * gradients[axis][i];
        out[i] = sum;
      }
    }
  }
};

}  // namespace seam::detail
