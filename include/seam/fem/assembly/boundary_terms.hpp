#pragma once

// The boundary is a lower-dimensional share of the work, and is assembled on the host.

#include <seam/fem/assembly/cell_kernel.hpp>
#include <seam/fem/assembly/marked_nodes.hpp>
#include <seam/fem/problem.hpp>
#include <seam/fem/space.hpp>

namespace seam::detail {

/// For each boundary condition, this rank's facets on which it is the last one given.
template <int D>
Lists facets_by_condition(const MeshData<D>& mesh, const Problem& problem) {
  const auto& conditions = problem.conditions.boundaries;
  std::vector<Index> winner(mesh.facet_groups.labels.size(), -1);
  for (Index c = 0; c < length(conditions); ++c) {
    if (!conditions[c].is_dirichlet && !mesh.facet_groups.marks_of(conditions[c].on).empty())
      fail("a group of points or edges takes only a Dirichlet condition; give a flux on facets");
    const auto chosen = mesh.facet_groups.select(conditions[c].on, "facet");
    for (std::size_t label = 0; label < chosen.size(); ++label)
      winner[label] = chosen[label] ? c : winner[label];
  }
  return group_by(length(mesh.facets), length(conditions),
                  [&](Index f) { return winner[mesh.facets[f].label]; });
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
  const auto for_nodes = [&](Index c, const auto& visit) {
    for (const Index f : conditions[c].is_dirichlet ? facets[c] : std::span<const Index>()) {
      const Facet& facet = space.mesh.data().facets[f];
      for (Index i = 0; i < space.element.size(); ++i) {
        if (!has_vertex(space.element.nodes[i], facet.opposite))
          visit(space.of_cell(facet.cell)[i], facet.cell, i);
      }
    }
    for (const auto& [cell, i] :
         marked_nodes(space, space.mesh.data().facet_groups.marks_of(conditions[c].on))) {
      if (conditions[c].is_dirichlet) visit(space.of_cell(cell)[i], cell, i);
    }
  };
  for (Index c = 0; c < facets.size(); ++c) {
    for_nodes(c, [&](Index unknown, Index /*cell*/, Index /*i*/) { condition[unknown] = c; });
  }
  combine_copies(space.layout, condition, Max{});
  collectively(space.layout.communicator(), [&] {
    Sampler<D> sampler("the dirichlet value", Shape::scalar);
    for (Index c = 0; c < facets.size(); ++c) {
      std::vector<Index> unknowns;
      std::vector<Point<D>> points;
      for_nodes(c, [&](Index unknown, Index cell, Index i) {
        if (condition[unknown] != c) return;
        unknowns.push_back(unknown);
        points.push_back(space.node(cell, i));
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

/// Adds one Neumann or Robin condition to a host target.
template <int D>
void assemble_flux(const SpaceData<D>& space, const BoundaryCondition& condition,
                   std::span<const Index> facets, const Target& target) {
  const MeshData<D>& mesh = space.mesh.data();
  const ReferenceElement& element = space.element;
  const FacetRule<D> rule(element);
  std::vector<Point<D>> points;
  for (const Index f : facets) {
    const auto x = corners(mesh, mesh.facets[f].cell);
    for (Index q = 0; q < rule.size(); ++q)
      points.push_back(combination(rule.lambda(mesh.facets[f].opposite, q), x));
  }
  const bool is_robin = condition.coefficient.is_given();
  const auto alphas =
      Sampler<D>("the robin coefficient", Shape::scalar).sample(condition.coefficient, points);
  const auto values = Sampler<D>(is_robin ? "the robin value" : "the neumann value", Shape::scalar)
                          .sample(condition.value, points);

  for (std::size_t sample = 0; const Index f : facets) {
    const Facet& facet = mesh.facets[f];
    const auto unknowns = space.of_cell(facet.cell);
    const double measure = Simplex<D>(corners(mesh, facet.cell)).facet_measure(facet.opposite);
    for (Index q = 0; q < rule.size(); ++q, ++sample) {
      const auto shapes = rule.shapes(facet.opposite, q);
      for (Index i = 0; i < element.size(); ++i) {
        const double test = rule.weight(q) * measure * shapes[i];
        for (Index j = 0; j < element.size(); ++j) {
          target.add_row(unknowns[i], &unknowns[j], Point<1>{test * alphas[sample] * shapes[j]},
                         j == 0 ? test * values[sample] : 0);
        }
      }
      if (alphas[sample] != 0) target.held[unknowns[0]] = 1;
    }
  }
}

}  // namespace seam::detail
