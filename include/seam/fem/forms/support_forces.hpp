// The forces on groups of facets, points and edges.
//
// The residual K u − f at a fixed unknown is the force of the supports there, and these forces
// balance the loads exactly. Where several held facets meet, each gets what the stress in its cell
// suggests, and a part of the rest by its size.
#pragma once

#include <seam/fem/assembly/facet_rule.hpp>
#include <seam/fem/forms/stress_sampler.hpp>

namespace seam::detail {

/// Collective. The distributed residual at the fixed unknowns, and zero elsewhere, with the
/// components of each node in turn.
template <int D>
Mirror<double> fixed_residual(const VectorFunction<D>& u, const VectorProblem<D>& problem) {
  const SpaceData<D>& space = u.space().data();
  const int count = problem.components();
  require_fit(u, u.space(), count);
  const FixedComponents<D> held(space, problem.terms());
  // Only nodes with a fixed component get rows, so most cells are passed over.
  SystemPattern rows{
      Mirror<Index>(filled<Index>("seam::rows", space.layout.size(), -1)), space.layout, {}, {}};
  for (Index i = 0; i < length(held.fixed); ++i) {
    if (held.fixed[i] != 0) rows.row_of[i / count] = i / count;
  }
  rows.row_of.push();
  FixedComponents<D> about(held.fixed.size());
  about.lifting = interleaved(u);
  const Mirror<double> residual = BlockTerms<D>(space, problem, rows, about).load;
  for (Index i = 0; i < length(residual); ++i) residual[i] = held.fixed[i] != 0 ? -residual[i] : 0;
  residual.push();
  return residual;
}

/// Collective. The same, accumulated.
template <int D>
VectorFunction<D> fixed_reactions(const VectorFunction<D>& u, const VectorProblem<D>& problem) {
  VectorFunction<D> forces = separated(u.space(), u.size(), fixed_residual(u, problem).span());
  for (const Function<D>& one : forces.components)
    combine_copies(one.space.layout(), one.values.view());
  return forces;
}

template <int D>
class SupportForces {
 public:
  /// Collective.
  SupportForces(const VectorFunction<D>& u, const Elasticity& body);

  /// Collective.
  [[nodiscard]] Point<D> on(const Selector& group) const;

 private:
  /// What the stress suggests that a held facet bears at one of its nodes.
  struct Share {
    Index facet, node;
    int axis;
    double force, size;
  };

  [[nodiscard]] const MeshData<D>& mesh() const { return space_.mesh().data(); }

  /// Integrates the loads and the stress over the facets that have a condition.
  void integrate_facets(const StressSampler<D>& stresses);

  /// The traction less the pressure's, at the sites.
  [[nodiscard]] Buffer<Point<D>> applied_tractions(Index condition, const HostSites<D>& sites,
                                                   std::span<const Point<D>> normals) const;

  void add_shares(Index facet, const FacetPoint<D>& point, const Point<D>& force,
                  const FacetRulers<D>& rulers);

  FunctionSpace<D> space_;
  VectorProblem<D> problem_;
  Buffer<Point<D>> applied_;  // on each facet
  Buffer<Share> shares_;
  std::array<Mirror<double>, D> rest_, sizes_;  // at each node, accumulated
};

template <int D>
SupportForces<D>::SupportForces(const VectorFunction<D>& u, const Elasticity& body)
    : space_(u.space()),
      problem_(elastic_problem(body, u.space().mesh())),
      applied_(mesh().facets.size(), Point<D>{}) {
  const Layout& layout = space_.layout();
  const Mirror<double> residual = fixed_residual(u, problem_);
  collectively(layout.communicator(), [&] { integrate_facets(StressSampler<D>(u, body)); });
  for (int axis = 0; axis < D; ++axis) {
    rest_[axis] = allocate_mirror<double>("seam::forces", layout.size());
    sizes_[axis] = Mirror<double>(filled<double>("seam::sizes", layout.size(), 0));
    for (Index node = 0; node < layout.size(); ++node)
      rest_[axis][node] = residual[(node * D) + axis];
  }
  for (const Share& share : shares_) {
    rest_[share.axis][share.node] -= share.force;
    sizes_[share.axis][share.node] += share.size;
  }
  for (int axis = 0; axis < D; ++axis) {
    combine_copies(layout, rest_[axis]);
    combine_copies(layout, sizes_[axis]);
  }
}

template <int D>
void SupportForces<D>::integrate_facets(const StressSampler<D>& stresses) {
  const FacetRulers<D> rulers(mesh().facet_groups, problem_.terms());
  FacetRule<D> rule(space_.data(), mesh().traits.axisymmetric ? 1 : 0);
  const Lists by_label = group_by(length(mesh().facets), length(rulers.term),
                                  [&](Index f) { return mesh().facets[f].label; });
  for (Index label = 0; label < by_label.size(); ++label) {
    const bool is_held =
        std::ranges::any_of(rulers.value, [&](const auto& of) { return of[label] >= 0; });
    if (by_label[label].empty() || (!is_held && rulers.term[label] < 0)) continue;
    HostSites<D> sites(mesh(), space_.data().geometry());
    Buffer<FacetPoint<D>> points;
    Buffer<Point<D>> normals;
    for (const Index f : by_label[label]) {
      for (const FacetPoint<D>& point : rule.on(mesh().facets[f])) {
        sites.add(mesh().facets[f].cell, point.lambda);
        normals.push_back(point.normal);
        points.push_back(point);
      }
    }
    const Buffer<Point<D>> applied = applied_tractions(rulers.term[label], sites, normals);
    stresses.sample(sites.on_device(), [&](Index k, const ElasticState& state) {
      const Index f = by_label[label][k / rule.size()];
      Point<D> borne;
      for (int axis = 0; axis < D; ++axis) {
        applied_[f][axis] += points[k].weight * applied[k][axis];
        borne[axis] = dot(unflatten<D>(&state.stress[axis][0], 0), normals[k]) - applied[k][axis];
      }
      add_shares(f, points[k], borne, rulers);
    });
  }
}

template <int D>
Buffer<Point<D>> SupportForces<D>::applied_tractions(Index condition, const HostSites<D>& sites,
                                                     std::span<const Point<D>> normals) const {
  Buffer<Point<D>> tractions(sites.size(), Point<D>{});
  if (condition < 0) return tractions;
  const auto& fields = problem_.terms().facets[condition].term.fields;
  Sampler<D> sampler("traction", Shape::vector);
  const Samples given = sampler.sample_on_host(fields[0], sites);
  const auto pressure = Sampler<D>("pressure", Shape::scalar).sample(fields[1], sites);
  for (Index k = 0; k < sites.size(); ++k) {
    tractions[k] = vector_at<D>(given, k);
    for (int axis = 0; axis < D; ++axis) tractions[k][axis] -= pressure[k] * normals[k][axis];
  }
  return tractions;
}

template <int D>
void SupportForces<D>::add_shares(Index facet, const FacetPoint<D>& point, const Point<D>& force,
                                  const FacetRulers<D>& rulers) {
  const SpaceData<D>& space = space_.data();
  const Facet& on = mesh().facets[facet];
  const ReferenceElement& element = space.element_of(on.cell);
  for (int axis = 0; axis < D; ++axis) {
    for (Index i = 0; i < element.size() && rulers.value[axis][on.label] >= 0; ++i) {
      if (!element.table->lies_on(element.nodes[i], on.side)) continue;
      // The share goes by the area, since the weight vanishes on the axis of a body of revolution.
      shares_.push_back({facet, space.of_cell(on.cell)[i], axis,
                         point.weight * point.shapes[i] * force[axis], point.area});
    }
  }
}

template <int D>
Point<D> SupportForces<D>::on(const Selector& group) const {
  const GroupTable& groups = mesh().facet_groups;
  const std::vector<bool> is_chosen = groups.select(group, "facet");
  const Buffer<Mark> marks = groups.marks_of(group);
  std::array<ExactSum, D> sums;
  for (Index f = 0; f < length(applied_); ++f) {
    for (int axis = 0; axis < D && is_chosen[mesh().facets[f].label]; ++axis)
      sums[axis].add(applied_[f][axis]);
  }
  for (const auto& [facet, node, axis, force, size] : shares_) {
    if (is_chosen[mesh().facets[facet].label])
      sums[axis].add(force + (rest_[axis][node] * size / sizes_[axis][node]));
  }

  // A point or an edge bears what no facet does.
  Buffer<Index> nodes;
  for (const auto& [cell, i] : marked_nodes(space_.data(), marks))
    nodes.push_back(space_.data().of_cell(cell)[i]);
  sort_unique(nodes);
  Point<D> total;
  for (int axis = 0; axis < D; ++axis) {
    for (const Index node : nodes) {
      if (space_.layout().owns(node) && sizes_[axis][node] == 0) sums[axis].add(rest_[axis][node]);
    }
    if (!marks.empty()) {
      const Problem scalar = concentrated_loads(groups, problem_.terms(), axis);
      const Buffer<RuledMark> ruled = ruled_marks(groups, scalar);
      for (const PointLoad& part : point_loads(space_.data(), scalar)) {
        if (part.mark >= 0 &&
            std::ranges::count(marks, ordered_ends(ruled[part.mark].mark), ordered_ends) > 0)
          sums[axis].add(part.value);
      }
    }
    total[axis] = sum_over(space_.layout().communicator(), sums[axis]);
  }
  return total;
}

}  // namespace seam::detail
