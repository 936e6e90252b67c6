// Which condition holds on which facet, and the Dirichlet values.
#pragma once

#include <seam/comm/warnings.hpp>
#include <seam/fem/assembly/cell_kernel.hpp>
#include <seam/fem/assembly/flux_terms.hpp>
#include <seam/fem/assembly/marked_nodes.hpp>
#include <seam/fem/assembly/point_loads.hpp>
#include <seam/fem/problem.hpp>
#include <seam/fem/space.hpp>

namespace seam::detail {

/// For each boundary condition, this rank's facets on which it is the last one given. Radiation
/// lies on top of a Neumann or Robin condition, so a facet may be listed for two.
template <int D>
Lists facets_by_condition(const MeshData<D>& mesh, const Problem& problem) {
  const auto& conditions = problem.conditions.boundaries;
  struct Winners {
    Index plain = -1;
    Index radiation = -1;
  };
  Buffer<Winners> winners(mesh.facet_groups.labels.size(), Winners{});
  const auto is_flux = [&](Index c) {
    return c >= 0 && !conditions[c].is_dirichlet && !conditions[c].gap.is_given();
  };
  for (Index c = 0; c < length(conditions); ++c) {
    const BoundaryCondition& given = conditions[c];
    const bool needs_facets =
        given.coefficient.is_given() || given.gap.is_given() || given.radiates();
    if (needs_facets && !mesh.facet_groups.marks_of(given.on).empty()) {
      fail(
          "a group of points or edges takes only a Dirichlet or a Neumann condition; give the "
          "others on facets");
    }
    for (const Index label : mesh.facet_groups.labels_of(given.on, "facet")) {
      const Index beneath = is_flux(winners[label].plain) ? winners[label].plain : -1;
      winners[label] = given.radiates() ? Winners{beneath, c} : Winners{c, -1};
    }
  }
  Lists facets = group_by(2 * length(mesh.facets), length(conditions), [&](Index twice) {
    const Winners& winner = winners[mesh.facets[twice / 2].label];
    return twice % 2 == 0 ? winner.plain : winner.radiation;
  });
  for (Index& twice : facets.items) twice /= 2;
  return facets;
}

/// Collective. Radiation that is followed by a Robin condition on the same facets is easily taken
/// for their sum.
template <int D>
void warn_of_lost_radiation(const MeshData<D>& mesh, const Problem& problem) {
  const auto& conditions = problem.conditions.boundaries;
  if (std::ranges::none_of(conditions, &BoundaryCondition::radiates)) return;
  const Communicator& comm = mesh.vertices.communicator();
  const Lists facets = collectively(comm, [&] { return facets_by_condition(mesh, problem); });
  for (Index c = 0; c < facets.size(); ++c) {
    if (!conditions[c].radiates() || any_rank(comm, !facets[c].empty())) continue;
    warn(comm, "the radiation on ", join(conditions[c].on.words()),
         " has no effect, since later conditions replace it; to add it to a Neumann or Robin "
         "condition, give it after that one");
  }
}

/// The points and edges on which a condition is the last one given.
inline Buffer<Mark> marks_ruled_by(Index condition, const Buffer<RuledMark>& ruled) {
  Buffer<Mark> marks;
  for (const RuledMark& last : ruled) {
    if (last.condition == condition) marks.push_back(last.mark);
  }
  return marks;
}

/// The unknowns with Dirichlet values. A subdomain learns of one that it touches only at a vertex.
template <int D>
struct DirichletValues {
  Mirror<Index> condition;  // or -1
  Mirror<double> lifting;   // or 0

  /// Collective.
  DirichletValues(const SpaceData<D>& space, const Problem& problem, const Lists& facets);
};

template <int D>
DirichletValues<D>::DirichletValues(const SpaceData<D>& space, const Problem& problem,
                                    const Lists& facets)
    : condition(filled<Index>("seam::conditions", space.layout.size(), -1)),
      lifting(filled<double>("seam::lifting", space.layout.size(), -HUGE_VAL)) {
  const auto& conditions = problem.conditions.boundaries;
  const Buffer<RuledMark> ruled = ruled_marks(space.mesh.data().facet_groups, problem);
  const auto for_nodes = [&](Index c, const auto& visit) {
    if (!conditions[c].is_dirichlet) return;
    for (const Index f : facets[c]) {
      const Facet& facet = space.mesh.data().facets[f];
      const ReferenceElement& element = space.element_of(facet.cell);
      for (Index i = 0; i < element.size(); ++i) {
        if (element.table->lies_on(element.nodes[i], facet.side))
          visit(space.of_cell(facet.cell)[i], facet.cell, i);
      }
    }
    for (const auto& [cell, i] : marked_nodes(space, marks_ruled_by(c, ruled)))
      visit(space.of_cell(cell)[i], cell, i);
  };
  for (Index c = 0; c < facets.size(); ++c) {
    for_nodes(c, [&](Index unknown, Index /*cell*/, Index /*i*/) { condition[unknown] = c; });
  }
  combine_copies(space.layout, condition, Max{});
  collectively(space.layout.communicator(), [&] {
    Sampler<D> sampler("the dirichlet value", Shape::scalar);
    for (Index c = 0; c < facets.size(); ++c) {
      std::vector<Index> unknowns;
      HostSites<D> points(space.mesh.data(), space.geometry());
      for_nodes(c, [&](Index unknown, Index cell, Index i) {
        if (condition[unknown] != c) return;
        unknowns.push_back(unknown);
        points.add(cell, space.element_of(cell).template centre<D>(i));
      });
      if (unknowns.empty()) continue;
      const auto values = sampler.sample(conditions[c].value, points);
      for (std::size_t k = 0; k < values.size(); ++k) lifting[unknowns[k]] = values[k];
    }
  });
  combine_copies(space.layout, lifting, Max{});
  for (Index i = 0; i < space.layout.size(); ++i) lifting[i] = condition[i] < 0 ? 0 : lifting[i];
  lifting.push();
}

}  // namespace seam::detail
