#pragma once

#include <seam/fem/element.hpp>

namespace seam {

/// Piecewise linear, and continuous only at the facets' centres, where its unknowns lie.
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

}  // namespace seam
