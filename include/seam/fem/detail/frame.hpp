// Carries functions from the reference cell to a cell of the mesh.
#pragma once

#include <seam/mesh/detail/cell_map.hpp>

namespace seam::detail {

/// A function on the reference cell, at one place.
template <int D>
struct ReferenceValue {
  double value = 0;
  Point<D + 1> slopes{};         // with respect to λ
  Point<D + 1> centre_slopes{};  // the same at the cell's centre, for a rotated element

  KOKKOS_INLINE_FUNCTION void add(double factor, const ReferenceValue& other) {
    value += factor * other.value;
    for (int k = 0; k <= D; ++k) {
      slopes[k] += factor * other.slopes[k];
      centre_slopes[k] += factor * other.centre_slopes[k];
    }
  }
};

/// A cell's map at one place.
///
/// A function usually keeps its reference value there. But the rotated bilinear element would then
/// lack the linear functions on any cell that is no parallelogram, and would not converge on a mesh
/// of such cells. So its linear part is taken in the coordinates s of the tangent at the centre,
/// which are affine in x. Since s − λ has a mean of zero on each facet, the unknowns stay.
template <int D>
struct Frame {
  Point<D> x;
  Simplex<D> tangent;
  bool is_rotated = false;
  Point<D + 1> shift{};  // s − λ
  Fixed<Point<D>, D + 1> centre_gradients{};

  /// `centre` is null but for a rotated element.
  KOKKOS_INLINE_FUNCTION Frame(const CellMap<D>& map, const MapShapes<D>& at,
                               const MapShapes<D>* centre = nullptr)
      : x(map.is_affine() ? combination(at.lambda, map.simplex()) : map.point(at)),
        tangent(map.is_affine() ? Simplex<D>(map.simplex()) : map.tangent(at)),
        is_rotated(centre != nullptr) {
    if (centre == nullptr) return;
    centre_gradients = map.tangent(*centre).gradients;
    const Point<D> away = difference(map.offset(at), map.offset(*centre));
    for (int k = 0; k <= D; ++k)
      shift[k] = centre->lambda[k] + dot(centre_gradients[k], away) - at.lambda[k];
  }

  [[nodiscard]] KOKKOS_INLINE_FUNCTION double value(const ReferenceValue<D>& u) const {
    return is_rotated ? u.value + dot(u.centre_slopes, shift) : u.value;
  }

  /// The part of the gradient that comes through the map.
  [[nodiscard]] KOKKOS_INLINE_FUNCTION Point<D> mapped_gradient(const ReferenceValue<D>& u) const {
    return combination(is_rotated ? difference(u.slopes, u.centre_slopes) : u.slopes,
                       tangent.gradients);
  }

  [[nodiscard]] KOKKOS_INLINE_FUNCTION Point<D> gradient(const ReferenceValue<D>& u) const {
    Point<D> sum = mapped_gradient(u);
    if (!is_rotated) return sum;
    const Point<D> linear = combination(u.centre_slopes, centre_gradients);
    for (int axis = 0; axis < D; ++axis) sum[axis] += linear[axis];
    return sum;
  }
};

}  // namespace seam::detail
