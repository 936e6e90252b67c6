#pragma once

#include <cmath>
#include <seam/mesh/detail/cell_map.hpp>

namespace seam::detail {

inline void check_exponent(double exponent) {
  if (!(exponent >= 0 && exponent <= 20))
    fail("the exponent of a weight must lie between 0 and 20, not ", exponent);
}

/// (s |n·d|)^s + 1 on a cell's facets, for the unit vector d along a direction; 1 if that is zero.
/// The normals n are those of the tangent at the cell's centre.
template <int D>
void weigh_direction(const CellMap<D>& map, const Simplex<D>& tangent, Point<D> direction, double s,
                     double* weights) {
  double most = 0;
  for (const double component : direction.span()) most = std::max(most, std::abs(component));

  for (double& component : direction.span()) component /= most;
  for (int k = 0; k < map.table->facet_count; ++k) {
    const Point<D> n = map.inward(tangent, k);
    weights[k] = most == 0 ? 1
                           : 1 + std::pow(s * std::abs(dot(n, direction)) /
                                              std::sqrt(dot(n, n) * dot(direction, direction)),
                                          s);
  }
}

/// How strongly the corners off a facet, as rows of a matrix, depend on those on it; or the other
/// way round. entry(i, j) gives the entry of two corners over the diagonal of the first.
///
/// Other cells than simplices have positive entries along their long sides, so the signs must stay
/// until the sum is complete. Each facet that two corners lie on halves the cell's share of their
/// entry.
template <std::invocable<int, int> Entry>
double coupling_across(const CellTable& table, int side, const Entry& entry) {
  const EntityMask facet = table.facets[side].corners;
  double sum = 0;
  for (int off = 0; off < table.corner_count; ++off) {
    for (int on = 0; on < table.corner_count && !has_vertex(facet, off); ++on) {
      if (!has_vertex(facet, on)) continue;
      if (table.is_simplex()) {
        sum += std::abs(entry(off, on)) / table.dimension;
        continue;
      }
      const EntityMask pair = table.nodes[off].corners | table.nodes[on].corners;
      double share = 1.0 / (table.corner_count - std::popcount(facet));
      for (int other = 0; other < table.facet_count; ++other)
        share /= table.lies_on(pair, other) ? 2 : 1;
      sum += share * entry(off, on);
    }
  }
  return std::abs(sum);
}

/// Whether one direction diffuses at least twice as well as another, by the eigenvalues' spread.
template <int D>
bool is_anisotropic(const Tensor<D>& a) {
  Point<D * D> shifted{};
  double mean = 0;
  double square = 0;
  for (int k = 0; k < D; ++k) mean += a[k][k] / D;
  flatten(a, &shifted[0]);
  for (int k = 0; k < D; ++k) shifted[k * (D + 1)] -= mean;
  for (int k = 0; k < D * D; ++k)
    square += std::pow((shifted[k] + shifted[(k % D * D) + (k / D)]) / 2, 2);
  return square > 0 && square >= 2 * std::pow(mean / 3, 2) * (1 - 1e-12);
}

}  // namespace seam::detail
