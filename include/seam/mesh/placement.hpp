#pragma once

#include <seam/mesh/geometry.hpp>
#include <string>

namespace seam {

/// Where a mesh lies in space. A Point<D> of a mesh in the plane y = 5 holds x and z, and the
/// components of vectors and tensors follow the same axes. A KOKKOS_LAMBDA may capture this.
struct MeshPlacement {
  /// The axis of space, 0 to 2 for x to z, that each of a point's D coordinates runs along.
  detail::Fixed<int, 3> axes{0, 1, 2};

  /// The position of the point whose coordinates are all zero.
  Point<3> origin{};

  /// A point's x, y and z.
  template <int D>
    requires Dimension<D>
  [[nodiscard]] KOKKOS_INLINE_FUNCTION Point<3> position(const Point<D>& point) const {
    Point<3> x = origin;
    for (int k = 0; k < D; ++k) x[axes[k]] = point[k];
    return x;
  }
};

namespace detail {

inline std::string axis_name(int axis) { return {static_cast<char>('x' + axis)}; }

/// Whether a mesh lies along the first axes, and through the origin.
inline bool is_standard(const MeshPlacement& placement) {
  return placement.axes[0] == 0 && placement.axes[1] == 1 && placement.origin[1] == 0 &&
         placement.origin[2] == 0;
}

/// A point for a message, with as many coordinates as it takes to find it in the user's file.
template <int D>
std::string position_text(const MeshPlacement& placement, const Point<D>& point) {
  const Point<3> x = placement.position(point);
  return point_text(is_standard(placement) ? point.span() : x.span());
}

}  // namespace detail
}  // namespace seam
