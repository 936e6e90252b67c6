#pragma once

#include <seam/fem/detail/remote_values.hpp>
#include <seam/fem/space.hpp>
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
    const ReferenceElement& element = space.element;
    Buffer<bool> seen(space.layout.size(), false);
    for (Index cell = 0; cell < space.mesh.data().cell_count(); ++cell) {
      for (Index i = 0; i < element.size(); ++i) {
        const Index unknown = space.of_cell(cell)[i];
        if (!space.layout.owns(unknown) || std::exchange(seen[unknown], true)) continue;
        add(unknown, element, i, corners(space.mesh.data(), cell));
      }
    }
  }

 private:
  void add(Index unknown, const ReferenceElement& element, Index i, const Corners<D>& x) {
    const Point<D> node = combination(element.centre<D>(i), x);
    Corners<D> entity = x;
    for (int k = 0; k <= D; ++k) entity[k] = has_vertex(element.nodes[i], k) ? x[k] : node;
    const double chord = diameter<D>(entity);
    const Point<D> inward = difference(centroid<D>(x), node);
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
      points.push_back({combination(lambda, x), inward, chord});
      terms.push_back({unknown, (side == 0 ? 8 : 5) * (1 + (std::numbers::sqrt3 * s)) / 18});
    }
  }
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
