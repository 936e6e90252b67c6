#pragma once

#include <seam/fem/element.hpp>

namespace seam {

/// Continuous and piecewise linear, with an unknown at each vertex. On quadrilaterals, prisms and
/// hexahedra it is linear along each edge: bilinear or trilinear.
struct P1 {
  static constexpr int degree = 1;

  static constexpr int unknowns_on(int entity_dimension, int /*cell_dimension*/) {
    return entity_dimension == 0 ? 1 : 0;
  }
  static double shape(int i, Barycentric lambda) { return lambda[i]; }
  static double derivative(int i, int k, Barycentric /*lambda*/) { return i == k ? 1 : 0; }
};

template <>
inline constexpr detail::Extension detail::extension_of<P1> = detail::Extension::lagrange;

}  // namespace seam
