// Where u is held, the flux q = A∇u·n is unknown, and the residual tells it (Hughes, Engel, Mazzei
// and Larson, "The continuous Galerkin method is locally conservative", 2000):
//   r_i = Σ_F ∫_F q φ_i,  over the facets F at node i whose flux is unknown.
// That gives only the sum at a node. So each facet takes its own estimate of ∫_F q φ_i from the
// gradient, and the facets share what is left by their sizes. The sum stays r_i, and where the
// gradient is exact, so is each facet's part.
#pragma once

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

/// The reactions of the sides that react, each with its estimate from the gradient. The flux is
/// sampled inside the cell and extended linearly, since A may jump or be singular on the facet.
/// Does not communicate, and may fail on one rank alone.
template <int D>
Buffer<Reaction> estimate_reactions(const Function<D>& u, const Problem& problem,
                                    std::span<const FacetSide> sides) {
  const SpaceData<D>& space = u.space.data();
  const MeshData<D>& mesh = space.mesh.data();
  // Point k of this rule has the coordinate `near` at vertex k, and `far` at the others.
  const Rule inner = simplex_rule(D, 2);
  const double near = inner.points[0][0];
  const double far = inner.points[0][1];
  HostSites<D> sites(mesh);
  for (const FacetSide& side : sides) {
    for (int k = 0; k <= D && side.reacts; ++k)
      sites.add(side.facet.cell, unflatten<D + 1>(inner.points[k].data(), 0));
  }
  Sampler<D> sampler("the flux", Shape::vector);
  const Samples fluxes = sampler.sample_on_host(flux(u, problem), sites);

  const FacetRule<D> rule(space.element);
  Buffer<Reaction> reactions;
  for (Index s = 0, sample = 0; s < length(sides); ++s) {
    if (!sides[s].reacts) continue;
    const auto [cell, opposite, label] = sides[s].facet;
    const Corners<D> x = corners(mesh, cell);
    const Simplex<D> simplex(x);
    const double measure = simplex.facet_measure(opposite);
    Point<D + 1> inward;  // −A∇u times the inward normal and the facet's measure, at each point
    for (int k = 0; k <= D; ++k)
      inward[k] =
          D * simplex.measure * dot(simplex.gradients[opposite], vector_at<D>(fluxes, sample++));
    for (Index i = 0; i < space.element.size(); ++i) {
      if (has_vertex(space.element.nodes[i], opposite)) continue;
      double estimate = 0;
      for (Index q = 0; q < rule.size(); ++q) {
        const Point<D + 1> lambda = rule.lambda(opposite, q);
        double inflow = 0;
        for (int k = 0; k <= D; ++k) inflow += inward[k] * (lambda[k] - far) / (near - far);
        estimate += rule.weight(q) * rule.shapes(opposite, q)[i] *
                    ((inflow * revolution(mesh, combination(lambda, x))) - sides[s].known);
      }
      reactions.push_back({s, cell, space.of_cell(cell)[i], measure, estimate});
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
    segments.push_back(segment_of<D>(ruled[m].mark));
  }
  Buffer<Reaction> reactions;
  if (held.empty()) return reactions;
  for (const Crossing<D>& crossing : local_crossings<D>(space.mesh.data(), segments)) {
    const Index m = held[crossing.segment];
    const MarkedSet<D> mark({&ruled[m].mark, 1});
    for (Index i = 0; i < space.element.size(); ++i) {
      if (mark.contains(space.node(crossing.cell, i)))
        reactions.push_back({m, crossing.cell, space.of_cell(crossing.cell)[i], 1, 0});
    }
  }
  return reactions;
}

}  // namespace seam::detail
