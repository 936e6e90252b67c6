#pragma once

#include <seam/fem/detail/remote_values.hpp>
#include <seam/fem/space.hpp>
#include <seam/mesh/detail/rules.hpp>
#include <vector>

namespace seam {
namespace detail {

/// The unknowns that a rank owns, as weighted sums of values at points.
template <int D>
struct NodalRules {
  struct Term {
    Index unknown;
    double weight;
  };
  Buffer<Inquiry<D>> points;
  Buffer<Term> terms;  // one for each point

  explicit NodalRules(const SpaceData<D>& space) {
    Buffer<bool> seen(space.layout.size(), false);
    const CellMaps<D> maps = space.maps();
    for (Index cell = 0; cell < space.mesh.data().cell_count(); ++cell) {
      for (Index i = 0; i < length(space.of_cell(cell)); ++i) {
        const Index unknown = space.of_cell(cell)[i];
        if (!space.layout.owns(unknown) || std::exchange(seen[unknown], true)) continue;
        add(unknown, space.element_of(cell), i, maps(cell));
      }
    }
  }

 private:
  static double diameter_of(const CellMap<D>& map, EntityMask entity) {
    double square = 0;
    for (int i = 1; i < map.table->corner_count; ++i) {
      for (int j = 0; j < i && has_vertex(entity, i); ++j) {
        const Point<D> chord = difference(map.corners[i], map.corners[j]);
        if (has_vertex(entity, j)) square = std::max(square, dot(chord, chord));
      }
    }
    return std::sqrt(square);
  }

  void add(Index unknown, const ReferenceElement& element, Index i, const CellMap<D>& map) {
    const Point<D> node = map.point(element.centre<D>(i));
    const double chord = diameter_of(map, element.nodes[i]);
    const Point<D> inward = difference(map.centre(), node);
    if (element.is_rotated()) {
      // The unknown is the mean over the facet, in its reference coordinates.
      int side = 0;
      while (map.table->facets[side].corners != element.nodes[i]) ++side;
      Rule& rule = facet_rules_[side];
      if (rule.size() == 0) rule = cell_rule(*map.table, element.factor_degree(), side);
      for (Index q = 0; q < rule.size(); ++q) {
        points.push_back({map.point(rule.lambda<D>(q)), inward, chord});
        terms.push_back({unknown, rule.weights[q]});
      }
      return;
    }
    if (!element.has_pairs()) {
      points.push_back({node, inward, chord});
      terms.push_back({unknown, 1});
      return;
    }
    // With s from -1 to 1 along the edge, the best linear fit to u at s = 1/√3 is the mean of
    // (1 + √3 s) u. The Gauss rule with three points gives it exactly for a cubic.
    const auto ends = ReferenceElement::pair_ends(i);
    for (const int side : {-1, 0, 1}) {
      const double s = side * std::sqrt(0.6);
      Point<D + 1> lambda{};
      lambda[ends[i % 2]] = (1 + s) / 2;
      lambda[ends[1 - (i % 2)]] = (1 - s) / 2;
      points.push_back({map.point(lambda), inward, chord});
      terms.push_back({unknown, (side == 0 ? 8 : 5) * (1 + (std::numbers::sqrt3 * s)) / 18});
    }
  }

  std::array<Rule, most_facets> facet_rules_{};  // a dimension has one kind with a rotated element
};

}  // namespace detail

/// Collective. The function of `space` that agrees with u at its nodes. The two may differ in mesh,
/// partition and element. A node just outside u's mesh, as where two polygons stand for one curve,
/// takes the polynomial of the nearest cell. "Just" is a quarter of that cell's diameter, and a
/// quarter of the edge or face that the node lies on. A node farther out is an error.
/// Where u jumps, as across a crack, a node takes the value on the side of a cell that it belongs
/// to.
template <int D>
  requires Dimension<D>
Function<D> transfer(const Function<D>& u, const FunctionSpace<D>& space) {
  const Mesh<D>& mesh = space.mesh();
  detail::require_match(u.values.layout(), u.space.layout());
  for (int k = 0; k < D; ++k) {
    if (mesh.placement().axes[k] != u.space.mesh().placement().axes[k])
      detail::fail("transfer() needs two meshes that lie along the same axes");
  }
  const detail::NodalRules<D> rules(space.data());
  const auto found = detail::remote_values<D>(u, rules.points);
  std::vector<double> owned(space.layout().size(), 0.0);
  collectively(mesh.communicator(), [&] {
    for (std::size_t k = 0; k < found.size(); ++k) {
      if (found[k].distance == HUGE_VAL) {
        detail::fail("cannot transfer the function: the point ",
                     detail::position_text(mesh.placement(), rules.points[k].x),
                     " of the new mesh lies outside the function's mesh");
      }
      owned[rules.terms[k].unknown] += rules.terms[k].weight * found[k].value;
    }
  });
  return {space, accumulate(Vector<Distributed>(space.layout(), owned))};
}

}  // namespace seam
