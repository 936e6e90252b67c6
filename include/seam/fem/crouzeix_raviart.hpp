#pragma once

#include <seam/fem/element.hpp>

namespace seam {

/// Piecewise linear, and continuous only at the facets' centres, where its unknowns lie.
/// On quadrilaterals and hexahedra it is Rannacher and Turek's rotated bilinear element, whose
/// unknowns are the means over the facets. It does not exist on prisms.
struct CrouzeixRaviart {
  static constexpr int degree = 1;

  static constexpr int unknowns_on(int entity_dimension, int cell_dimension) {
    return entity_dimension == cell_dimension - 1 ? 1 : 0;
  }

  // In lexicographic order, facet i lies opposite vertex d - i.
  static double shape(int i, Barycentric lambda) {
    const int d = detail::length(lambda) - 1;
    return 1 - (d * lambda[d - i]);
  }

  static double derivative(int i, int k, Barycentric lambda) {
    const int d = detail::length(lambda) - 1;
    return k == d - i ? -d : 0;
  }
};

template <>
inline constexpr detail::Extension detail::extension_of<CrouzeixRaviart> =
    detail::Extension::rotated;

}  // namespace seam
