// Where u is held, the flux q = A∇u·n is unknown, and the residual tells it (Hughes, Engel, Mazzei
// and Larson, "The continuous Galerkin method is locally conservative", 2000):
//   r_i = Σ_F ∫_F q φ_i,  over the facets F at node i whose flux is unknown.
// That gives only the sum at a node. So each facet takes its own estimate of ∫_F q φ_i from the
// gradient, and the facets share what is left by their sizes. The sum stays r_i, and where the
// gradient is exact, so is each facet's part.
#pragma once

#include <seam/fem/assembly/facet_rule.hpp>
#include <seam/fem/assembly/marked_nodes.hpp>
#include <seam/fem/assembly/point_loads.hpp>
#include <seam/fem/flux.hpp>

namespace seam::detail {

/// A facet, as one of its cells sees it.
struct FacetSide {
  Facet facet;
  bool reacts;   // whether its flux is unknown
  double known;  // the part of its inflow that the residual leaves out
};

/// The part of the residual at one unknown that a side or a mark takes.
struct Reaction {
  Index owner;  // the position of the side or the mark in its list
  Index cell;
  Index unknown;
  double weight;  // in sharing what the estimates leave
  double value;
};

/// Collective. Adds to each reaction its share of what the reactions at its unknown leave of a
/// distributed residual. Returns each unknown's total weight.
template <OnUse Use = void>
Mirror<double> share_residual(const Vector<Distributed>& residual, std::span<Reaction> reactions) {
  const Layout& layout = residual.layout();
  Mirror<double> left(Vector<Distributed>(residual).view());
  Mirror<double> weights(filled<double>("seam::weights", layout.size(), 0));
  for (const Reaction& reaction : reactions) {
    left[reaction.unknown] -= reaction.value;
    weights[reaction.unknown] += reaction.weight;
  }
  combine_copies(layout, left);
  combine_copies(layout, weights);
  for (Reaction& reaction : reactions)
    reaction.value += left[reaction.unknown] * (reaction.weight / weights[reaction.unknown]);
  return weights;
}

/// Carries a function from the points of a cell's rule of degree two to any place in the cell. It
/// is exact if the function is linear on each factor.
template <int D>
class LinearExtension {
 public:
  explicit LinearExtension(const CellTable& table) : table_(&table), rule_(cell_rule(table, 2)) {}

  [[nodiscard]] const Rule& rule() const { return rule_; }

  /// On each factor, point q of the rule is near one corner and far from the others, and the height
  /// of that corner tells it from the other points.
  [[nodiscard]] double weight(Index q, const Point<D + 1>& lambda) const {
    double product = 1;
    for (int side = 0; side < table_->facet_count; ++side) {
      const double near = table_->height(side, rule_.lambda<D>(q));
      const double far = (1 - near) / table_->facets[side].factor_dimension;
      if (near > far) product *= (table_->height(side, lambda) - far) / (near - far);
    }
    return product;
  }

 private:
  const CellTable* table_;
  Rule rule_;
};

/// The reactions of the sides that react, each with its estimate from the gradient. The flux is
/// sampled inside the cell and extended linearly, since A may jump or be singular on the facet.
/// Does not communicate, and may fail on one rank alone.
template <int D>
Buffer<Reaction> estimate_reactions(const Function<D>& u, const Problem& problem,
                                    std::span<const FacetSide> sides) {
  const SpaceData<D>& space = u.space.data();
  const MeshData<D>& mesh = space.mesh.data();
  const std::vector<LinearExtension<D>> extensions(cell_tables.begin(), cell_tables.end());
  const auto extension_in = [&](Index cell) -> const LinearExtension<D>& {
    return extensions[kind_number(mesh.table(cell).kind)];
  };
  HostSites<D> sites(mesh, space.geometry());
  for (const FacetSide& side : sides) {
    const Rule& inner = extension_in(side.facet.cell).rule();
    for (Index k = 0; k < inner.size() && side.reacts; ++k)
      sites.add(side.facet.cell, inner.lambda<D>(k));
  }
  Sampler<D> sampler("the flux", Shape::vector);
  const Samples fluxes = sampler.sample_on_host(flux(u, problem), sites);

  FacetRule<D> rule(space);
  Buffer<Reaction> reactions;
  for (Index s = 0, sample = 0; s < length(sides); ++s) {
    if (!sides[s].reacts) continue;
    const auto [cell, side, label] = sides[s].facet;
    const ReferenceElement& element = space.element_of(cell);
    const LinearExtension<D>& extension = extension_in(cell);
    const auto points = rule.on(cell, side);
    double measure = 0;
    for (const FacetPoint<D>& point : points) measure += point.area;
    Point<most_nodes<D>> estimates{};
    for (const FacetPoint<D>& point : points) {
      double inflow = 0;  // A∇u·n
      for (Index k = 0; k < extension.rule().size(); ++k)
        inflow -=
            extension.weight(k, point.lambda) * dot(point.normal, vector_at<D>(fluxes, sample + k));
      const double part = (point.weight * inflow) - (point.area / measure * sides[s].known);
      for (Index i = 0; i < element.size(); ++i) estimates[i] += part * point.shapes[i];
    }
    sample += extension.rule().size();
    for (Index i = 0; i < element.size(); ++i) {
      if (element.table->lies_on(element.nodes[i], side))
        reactions.push_back({s, cell, space.of_cell(cell)[i], measure, estimates[i]});
    }
  }
  return reactions;
}

/// The reactions of the marks with a Dirichlet condition, one for each cell at each of their nodes.
/// A gradient says nothing of them, so their estimates are 0.
template <int D>
Buffer<Reaction> mark_reactions(const SpaceData<D>& space, const Problem& problem,
                                std::span<const RuledMark> ruled) {
  Buffer<Index> held;
  Buffer<Segment<D>> segments;
  for (Index m = 0; m < length(ruled); ++m) {
    if (!problem.conditions.boundaries[ruled[m].condition].is_dirichlet) continue;
    held.push_back(m);
    segments.push_back(Segment<D>::of(ruled[m].mark));
  }
  Buffer<Reaction> reactions;
  if (held.empty()) return reactions;
  std::array<Index, 2> last{-1, -1};  // a cell may have several parts of one segment, in turn
  for (const Crossing<D>& crossing : local_crossings<D>(space, segments)) {
    const Index m = held[crossing.segment];
    if (std::exchange(last, {m, crossing.cell}) == std::array{m, crossing.cell}) continue;
    const MarkedSet<D> mark({&ruled[m].mark, 1});
    for (Index i = 0; i < length(space.of_cell(crossing.cell)); ++i) {
      if (mark.contains(space.node(crossing.cell, i)))
        reactions.push_back({m, crossing.cell, space.of_cell(crossing.cell)[i], 1, 0});
    }
  }
  return reactions;
}

}  // namespace seam::detail
