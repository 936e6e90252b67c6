// What P1, P2 and CrouzeixRaviart are on the cells that are no simplices.
#pragma once

#include <seam/mesh/detail/entities.hpp>
#include <vector>

namespace seam::detail {

enum class Extension : std::uint8_t {
  none,      ///< The element is for simplices.
  lagrange,  ///< The products of the element on a cell's factors.
  rotated,   ///< Rannacher and Turek's element on squares and cubes, with facet means as unknowns.
};

/// The entities that have an extension's unknowns on a cell. None, if it does not exist there.
template <OnUse Use = void>
std::vector<EntityMask> extended_nodes(Extension extension, int degree, const CellTable& table) {
  std::vector<EntityMask> nodes;
  if (extension == Extension::rotated && table.kind != CellKind::prism)
    return entity_masks(table, table.dimension - 1);
  const int count = degree == 1 ? table.corner_count : table.node_count;
  for (int k = 0; k < count && extension == Extension::lagrange; ++k)
    nodes.push_back(table.nodes[k].corners);
  return nodes;
}

/// The rotated element's function for a facet, and its derivatives. With t = 2ξ − 1, and with the
/// part s of t towards that facet, it is
///   1 / 2D + s / 2 + 3 (s² − |t|² / D) / 4.
inline double rotated_shape(const CellTable& table, EntityMask facet, const Point<4>& lambda,
                            Point<4>& derivatives) {
  const int d = table.dimension;
  Point<4> towards = table.centre<3>(facet);
  Point<4> t{};
  for (int k = 1; k <= d; ++k) {
    towards[k] = (2 * towards[k]) - 1;
    t[k] = (2 * lambda[k]) - 1;
  }
  const double s = dot(towards, t);
  derivatives = {};
  for (int k = 1; k <= d; ++k) derivatives[k] = ((1 + (3 * s)) * towards[k]) - (3 * t[k] / d);
  return (0.5 / d) + (s / 2) + (0.75 * ((s * s) - (dot(t, t) / d)));
}

}  // namespace seam::detail
