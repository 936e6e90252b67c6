// Quadrature on the facets of a space's cells, for the host.
#pragma once

#include <seam/fem/assembly/quadrature.hpp>
#include <span>

namespace seam::detail {

template <int D>
struct FacetPoint {
  Point<D + 1> lambda;
  Point<D> x;
  Point<D> normal;  // of length 1, pointing out of the cell
  double area;      // its part of the facet's measure
  double weight;    // the same with the ring's length, on an axisymmetric mesh
  Point<most_nodes<D>> shapes;
};

/// The most points that a rule of this degree has on any facet of a mesh.
template <int D>
Index facet_points(const MeshData<D>& mesh, int degree) {
  Index most = 0;
  mesh.traits.kinds.for_each(
      [&](const CellTable& table) { most = std::max(most, most_facet_points(table, degree)); });
  return most;
}

/// A rule for products of two shape functions. All facets have size() points, though some of these
/// may weigh nothing.
template <int D>
class FacetRule {
 public:
  explicit FacetRule(const SpaceData<D>& space, int extra_degree = 0) : space_(&space) {
    const int degree = (2 * space.element.factor_degree()) + extra_degree;
    points_.resize(facet_points(space.mesh.data(), degree));
    space.mesh.data().traits.kinds.for_each([&](const CellTable& table) {
      const Tabulation<D> all(space.element_on(table), rule_on_facets(table, degree, size()));
      tables_.emplace_back(all);
      views_[kind_number(table.kind)] = tables_.back().view();
    });
  }

  [[nodiscard]] Index size() const { return length(points_); }

  /// Valid until the next call.
  std::span<const FacetPoint<D>> on(Index cell, int side) {
    const CellMap<D> map = space_->maps()(cell);
    const ShapeTable<D>& table = views_[kind_number(map.table->kind)];
    for (Index q = side * size(); FacetPoint<D> & point : points_) {
      const Frame<D> frame = table.frame(map, q);
      point.lambda = table.places[q].lambda;
      point.x = frame.x;
      point.normal = map.outer_normal(frame.tangent, side);
      point.area = table.weights[q] * map.facet_measure(frame.tangent, side);
      point.weight = point.area * revolution(space_->mesh.data(), frame.x);
      for (Index i = 0; i < table.shapes; ++i) point.shapes[i] = frame.value(table.shape(q, i));
      ++q;
    }
    return points_;
  }

  std::span<const FacetPoint<D>> on(const Facet& facet) { return on(facet.cell, facet.side); }

 private:
  const SpaceData<D>* space_;
  std::vector<HostTabulation<D>> tables_;
  std::array<ShapeTable<D>, kind_count> views_{};
  Buffer<FacetPoint<D>> points_;
};

}  // namespace seam::detail
