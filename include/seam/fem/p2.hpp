#pragma once

#include <seam/fem/element.hpp>
#include <utility>

namespace seam {

/// Continuous and piecewise quadratic, with an unknown at each vertex and each edge's midpoint.
/// Quadrilaterals, as cells or as faces, and hexahedra have one more at their centres. It follows
/// curved cells.
struct P2 {
  static constexpr int degree = 2;

  static constexpr int unknowns_on(int entity_dimension, int /*cell_dimension*/) {
    return entity_dimension <= 1 ? 1 : 0;
  }

  static double shape(int i, Barycentric lambda) {
    const auto [a, b] = ends(i, detail::length(lambda));
    return a == b ? lambda[a] * (2 * lambda[a] - 1) : 4 * lambda[a] * lambda[b];
  }

  static double derivative(int i, int k, Barycentric lambda) {
    const auto [a, b] = ends(i, detail::length(lambda));
    if (k != a && k != b) return 0;
    return a == b ? (4 * lambda[a]) - 1 : 4 * lambda[a + b - k];
  }

 private:
  /// The vertices between which a node lies; twice the same for a vertex.
  static std::pair<int, int> ends(int node, int vertices) {
    if (node < vertices) return {node, node};
    int a = 0;
    int edge = node - vertices;
    for (; edge >= vertices - 1 - a; ++a) edge -= vertices - 1 - a;
    return {a, a + 1 + edge};
  }
};

template <>
inline constexpr detail::Extension detail::extension_of<P2> = detail::Extension::lagrange;

}  // namespace seam
