#pragma once

#include <seam/fem/detail/frame.hpp>

namespace seam::detail {

/// The arrays of a Tabulation, on the host or on the device.
template <int D>
struct ShapeTable {
  Index points;
  Index shapes;
  const double* weights;
  const MapShapes<D>* places;
  const double* values;
  const Point<D + 1>* derivatives;
  const MapShapes<D>* centre;  // null but for a rotated element
  const Point<D + 1>* centre_derivatives;

  [[nodiscard]] KOKKOS_INLINE_FUNCTION Frame<D> frame(const CellMap<D>& map, Index q) const {
    return {map, places[q], centre};
  }

  /// Takes a frame on to another point of its cell. A straight simplex keeps its tangent.
  KOKKOS_FORCEINLINE_FUNCTION void move(Frame<D>& present, const CellMap<D>& map, Index q) const {
    if (map.is_affine()) {
      present.x = combination(places[q].lambda, map.simplex());
    } else {
      present = frame(map, q);
    }
  }

  [[nodiscard]] KOKKOS_INLINE_FUNCTION ReferenceValue<D> shape(Index q, Index i) const {
    return {values[(q * shapes) + i], derivatives[(q * shapes) + i],
            centre == nullptr ? Point<D + 1>{} : centre_derivatives[i]};
  }

  /// The function whose values at a cell's unknowns are those of `nodal`.
  [[nodiscard]] KOKKOS_INLINE_FUNCTION ReferenceValue<D> function(Index q, const double* nodal,
                                                                  const Index* unknowns) const {
    ReferenceValue<D> sum;
    for (Index i = 0; i < shapes; ++i) sum.add(nodal[unknowns[i]], shape(q, i));
    return sum;
  }

  /// Its value alone, which needs no frame but for a rotated element.
  [[nodiscard]] KOKKOS_INLINE_FUNCTION double value(const CellMaps<D>& maps, Index cell, Index q,
                                                    const double* nodal,
                                                    const Index* unknowns) const {
    if (centre != nullptr) return frame(maps(cell), q).value(function(q, nodal, unknowns));
    double sum = 0;
    for (Index i = 0; i < shapes; ++i) sum += nodal[unknowns[i]] * values[(q * shapes) + i];
    return sum;
  }
};

}  // namespace seam::detail
