// Takes the vectors of a VectorProblem apart, so that the code for scalar problems serves them.
#pragma once

#include <seam/fem/assembly/boundary_terms.hpp>
#include <seam/fem/vector_problem.hpp>

namespace seam::detail {

/// Fails unless a coefficient has this many components, or is the number 0.
template <int D>
void require_components(const Coefficient& given, int count, const std::string& role) {
  if (given.is_zero()) return;
  const int found =
      varies(given) ? Sampler<D>(role, Shape::any).components(given) : length(given.constant());
  if (found != count)
    fail(role, " needs ", count, count == 1 ? " component" : " components", " here, not ", found);
}

/// One of the `count` components of a vector.
template <int D>
Coefficient component_of(const Coefficient& vector, int component, int count,
                         const std::string& role) {
  require_components<D>(vector, count, role);
  if (vector.is_zero()) return 0.0;
  if (!varies(vector)) return vector.constant()[component];
  const auto pick = [=](const Sites& sites, const Array<double>& out) {
    Sampler<D> sampler(role, Shape::any);
    const Samples all = sampler.sample(vector, sites).on_host();
    const Mirror<double> values(out);
    for (Index k = 0; k < sites.count; ++k) values[k] = all[k][component];
    values.push();
  };
  return {D, {1, pick}, {.cells = vector.reads_cells()}};
}

/// Which condition of a VectorProblem rules the facets of each label, or -1.
template <int D>
struct FacetRulers {
  std::vector<Index> term;
  std::vector<std::vector<Index>> value;  // for each component

  FacetRulers(const GroupTable& groups, const VectorTerms<D>& terms)
      : term(groups.labels.size(), -1), value(terms.components, term) {
    for (Index k = 0; k < length(terms.facets); ++k) {
      const FacetCondition<D>& given = terms.facets[k];
      if (!given.is_dirichlet() && !groups.marks_of(given.on).empty())
        fail("a group of points or edges takes only a value or a concentrated load");
      for (const Index label : groups.labels_of(given.on, "facet")) {
        if (!given.component) term[label] = given.is_dirichlet() ? -1 : k;
        for (int c = 0; c < terms.components; ++c) {
          Index& ruler = value[c][label];
          if (given.is_dirichlet() && given.component.value_or(c) == c) ruler = k;
          if (!given.is_dirichlet() && ruler >= 0 && !terms.facets[ruler].component) ruler = -1;
        }
      }
    }
  }
};

/// The unknowns with Dirichlet values, with the components of each node in turn.
template <int D>
struct FixedComponents {
  Mirror<std::uint8_t> fixed;
  Mirror<double> lifting;  // or 0

  /// None.
  explicit FixedComponents(std::size_t size)
      : fixed(filled<std::uint8_t>("seam::fixed", size, 0)),
        lifting(filled<double>("seam::lifting", size, 0)) {}

  /// Collective.
  FixedComponents(const SpaceData<D>& space, const VectorTerms<D>& terms);
};

template <int D>
FixedComponents<D>::FixedComponents(const SpaceData<D>& space, const VectorTerms<D>& terms)
    : FixedComponents(narrow(GlobalIndex{space.layout.size()} * terms.components)) {
  const MeshData<D>& mesh = space.mesh.data();
  const int count = terms.components;
  for (int c = 0; c < count; ++c) {
    Problem scalar;
    const Lists facets = collectively(space.layout.communicator(), [&] {
      std::vector<Index> renumbered;
      for (const FacetCondition<D>& given : terms.facets) {
        renumbered.push_back(length(scalar.conditions.boundaries));
        if (!given.is_dirichlet() || given.component.value_or(c) != c) continue;
        const Coefficient value =
            component_of<D>(given.value, given.component ? 0 : c, given.component ? 1 : count,
                            text(terms.value_name, " on ", join(given.on.words())));
        scalar.conditions.boundaries.push_back({given.on, true, {}, value});
      }
      const FacetRulers<D> rulers(mesh.facet_groups, terms);
      return group_by(length(mesh.facets), length(scalar.conditions.boundaries), [&](Index f) {
        const Index ruler = rulers.value[c][mesh.facets[f].label];
        return ruler < 0 ? -1 : renumbered[ruler];
      });
    });
    const DirichletValues<D> values(space, scalar, facets);
    for (Index node = 0; node < space.layout.size(); ++node) {
      fixed[(node * count) + c] = values.condition[node] >= 0 ? 1 : 0;
      lifting[(node * count) + c] = values.lifting[node];
    }
  }
  fixed.push();
  lifting.push();
}

/// A scalar problem with one component's loads on points and edges.
template <int D>
Problem concentrated_loads(const GroupTable& groups, const VectorTerms<D>& terms, int component) {
  Problem scalar;
  for (const auto& [on, load] : terms.marked_loads) {
    for (const std::string& word : on.words()) {
      static_cast<void>(groups.labels_of(word, "facet"));  // which knows the names
      if (groups.marks_of(word).empty())
        fail("a concentrated load needs a group of points or edges, which \"", word, "\" is not");
    }
    scalar = scalar.neumann(
        on, component_of<D>(load, component, terms.components, "the load on " + join(on.words())));
  }
  for (const auto& [at, load] : terms.point_loads) {
    const std::string role = "the load at " + point_text(at.span());
    if (varies(load)) fail(role, " must be a constant");
    scalar = scalar.point_source(
        at, component_of<D>(load, component, terms.components, role).constant()[0]);
  }
  return scalar;
}

}  // namespace seam::detail
