// Takes a VectorProblem's terms through their kernels, batch by batch.
#pragma once

#include <map>
#include <seam/fem/assembly.hpp>
#include <seam/fem/forms/components.hpp>

namespace seam::detail {

/// The distinct terms on a mesh's cells, and which one each cell label has.
template <int D>
struct CellTerms {
  std::vector<FormTerm<D>> terms;
  std::vector<Index> of_label;

  CellTerms(const GroupTable& groups, const GrowingList<CellTerm<D>>& given)
      : terms(1), of_label(groups.labels.size(), 0) {
    for (const auto& [on, term] : given) {
      std::map<GlobalIndex, Index> overridden;
      for (const Index label : groups.labels_of(on, "cell")) {
        const auto [entry, is_new] = overridden.try_emplace(of_label[label], length(terms));
        if (is_new)
          terms.push_back(term.kernel ? term : merge(terms[of_label[label]], term.fields));
        of_label[label] = entry->second;
      }
    }
  }

 private:
  static FormTerm<D> merge(FormTerm<D> term, const std::vector<Coefficient>& fields) {
    if (fields.size() > term.fields.size())
      fail("a region overrides ", fields.size(), " fields of a form that has ", term.fields.size());
    for (std::size_t k = 0; k < fields.size(); ++k) {
      if (fields[k].is_given()) term.fields[k] = fields[k];
    }
    return term;
  }
};

/// Samples a term's fields for one batch after another, and holds them to their rules.
template <int D>
class FieldSampler {
 public:
  explicit FieldSampler(const FormTerm<D>& term) : term_(&term), rules_(term.rules) {
    const Index count = length(term.fields);
    if (count > most_form_fields)
      fail("a form takes at most ", most_form_fields, " fields, not ", count);
    if (!rules_.empty() && length(rules_) != count)
      fail("a form has rules for ", rules_.size(), " fields, but got ", count);
    for (Index k = 0; k < count; ++k) {
      if (term.rules.empty()) rules_.push_back({text("field ", k, " of a form"), 0});
      const FieldRule& rule = rules_[k];
      if (rule.components > 0) require_components<D>(term.fields[k], rule.components, rule.name);
      samplers_.emplace_back(rule.name, Shape::any);
    }
  }

  [[nodiscard]] bool needs_sites() const { return std::ranges::any_of(term_->fields, varies); }
  [[nodiscard]] bool needs_cells() const {
    return std::ranges::any_of(term_->fields, &Coefficient::reads_cells);
  }

  /// Valid until the next call.
  void sample(const Sites& sites, FormBatch<D>& batch) {
    batch.field_count = length(samplers_);
    for (int k = 0; k < batch.field_count; ++k) {
      const int count = (batch.fields[k] = samplers_[k].sample(term_->fields[k], sites)).components;
      const FieldRule& rule = rules_[k];
      if (rule.allows == nullptr) continue;
      if (!term_->fields[k].is_given())
        fail(rule.name, " is not given for some cells; it ", rule.demand);
      if (count == 0 && !rule.allows(0)) fail(rule.name, " ", rule.demand, ", but it is 0");
      samplers_[k].require(rule.demand,
                           [&](const double* v) { return std::all_of(v, v + count, rule.allows); });
    }
  }

 private:
  const FormTerm<D>* term_;
  std::vector<FieldRule> rules_;
  std::vector<Sampler<D>> samplers_;
};

template <int D>
void assemble_cell_forms(const SpaceData<D>& space, const VectorTerms<D>& given,
                         FormBatch<D> batch) {
  const MeshData<D>& mesh = space.mesh.data();
  const CellTerms<D> terms(mesh.cell_groups, given.cells);
  const CellSchedule schedule(
      space, group_by(mesh.cell_count(), length(terms.terms),
                      [&](Index cell) { return terms.of_label[mesh.cell_labels[cell]]; }));
  batch.order = schedule.order.device().data();
  Sites sites;
  const Tabulations<D> tables(space, [&](const ReferenceElement& element) {
    return Tabulation<D>(element, product_degree(space, *element.table));
  });
  for (const auto& [material, first_chunk, chunks, first_cell, count, kind, is_affine] :
       schedule.batches) {
    batch.table = tables[kind];
    batch.points_each = batch.table.points;
    FieldSampler<D> sampler(terms.terms[material]);
    if (sampler.needs_sites()) {
      place_sites(mesh, space.geometry(), {batch.order, first_cell, count}, batch.table.places,
                  sampler.needs_cells(), sites);
    }
    sampler.sample(sites, batch);
    batch.chunk_starts = schedule.chunk_starts.data() + first_chunk;
    batch.chunks = chunks;
    terms.terms[material].kernel(batch);
  }
}

/// Assembles facets whose cells are of the batch's kind. Those of each subdomain are one chunk,
/// since they share no unknown with those of another.
template <int D>
void assemble_facet_form(const SpaceData<D>& space, const FormTerm<D>& term,
                         std::span<const Index> facets, FormBatch<D> batch) {
  const MeshData<D>& mesh = space.mesh.data();
  FieldSampler<D> sampler(term);
  if (facets.empty()) return;
  const Lists chunks = group_by(length(facets), length(mesh.cell_offsets) - 1, [&](Index k) {
    const auto end = std::ranges::upper_bound(mesh.cell_offsets, mesh.facets[facets[k]].cell);
    return narrow(end - mesh.cell_offsets.begin() - 1);
  });
  const Mirror<Point<D + 1>> places(batch.table.lambdas);
  const Index each = batch.points_each;
  Buffer<Index> cells;
  Buffer<Index> sides;
  HostSites<D> sites(mesh, space.geometry());
  for (const Index k : chunks.items) {
    const Facet& facet = mesh.facets[facets[k]];
    cells.push_back(facet.cell);
    sides.push_back(facet.side);
    for (Index q = 0; q < each && sampler.needs_sites(); ++q)
      sites.add(facet.cell, places[(facet.side * each) + q]);
  }
  const std::array lists{to_device("seam::facets", cells), to_device("seam::facets", sides),
                         to_device("seam::chunks", chunks.starts)};
  batch.order = lists[0].data();
  batch.sides = lists[1].data();
  batch.chunk_starts = lists[2].data();
  batch.chunks = chunks.size();
  sampler.sample(sites.on_device(), batch);
  term.kernel(batch);
  Kokkos::fence();
}

/// A system's values on the blocks of the nodes' pattern, as this rank's cells give them.
template <int D>
struct BlockTerms {
  Mirror<double> values, load;
  Mirror<double> slack;  // see BlockTarget

  /// Collective. The load is for u minus the lifting. A pattern without columns gives it alone.
  BlockTerms(const SpaceData<D>& space, const VectorProblem<D>& problem,
             const SystemPattern& pattern, const FixedComponents<D>& held);

 private:
  void add_forms(const SpaceData<D>& space, const VectorProblem<D>& problem,
                 const BlockTarget& target);
};

template <int D>
BlockTerms<D>::BlockTerms(const SpaceData<D>& space, const VectorProblem<D>& problem,
                          const SystemPattern& pattern, const FixedComponents<D>& held) {
  const int count = problem.components();
  collectively(space.layout.communicator(), [&] {
    const auto zeros = [](std::size_t size) {
      return Mirror<double>(filled<double>("seam::values", narrow(size), 0));
    };
    values = zeros(pattern.columns.size() * count * count);
    load = zeros(std::size_t{1} * pattern.layout.size() * count);
    slack = zeros(load.size());
    const auto on_device = [](const auto& array) { return array.device().data(); };
    add_forms(space, problem,
              {on_device(pattern.starts), on_device(pattern.columns), on_device(pattern.row_of),
               values.size() > 0 ? on_device(values) : nullptr, on_device(load), on_device(slack),
               on_device(held.fixed), on_device(held.lifting)});
  });
  for (int c = 0; c < count; ++c) {
    const Problem scalar = concentrated_loads(space.mesh.data().facet_groups, problem.terms(), c);
    for (const PointLoad& part : point_loads(space, scalar)) {
      if (pattern.row_of[part.unknown] < 0 || held.fixed[(part.unknown * count) + c] != 0) continue;
      const Index row = (pattern.row_of[part.unknown] * count) + c;
      load[row] += part.value;
      slack[row] += problem.compatibility_tolerance * std::abs(part.value);
    }
  }
  load.push();
}

template <int D>
void BlockTerms<D>::add_forms(const SpaceData<D>& space, const VectorProblem<D>& problem,
                              const BlockTarget& target) {
  const MeshData<D>& mesh = space.mesh.data();
  const VectorTerms<D>& terms = problem.terms();
  Mirror<std::uint8_t> nonlinear(filled<std::uint8_t>("seam::flag", 1, 0));
  FormBatch<D> batch{.maps = space.device_maps(),
                     .unknowns = space.unknowns.device().data(),
                     .width = space.element.size(),
                     .target = target,
                     .axisymmetric = mesh.traits.axisymmetric,
                     .tolerance = problem.compatibility_tolerance,
                     .nonlinear = nonlinear.device().data()};
  assemble_cell_forms(space, terms, batch);

  const FacetRulers<D> rulers(mesh.facet_groups, terms);
  mesh.traits.kinds.for_each([&](const CellTable& kind) {
    const Lists facets = group_by(length(mesh.facets), length(terms.facets), [&](Index f) {
      const auto [cell, side, label] = mesh.facets[f];
      return mesh.table(cell).kind == kind.kind ? rulers.term[label] : -1;
    });
    const int degree = product_degree(space, kind);
    batch.points_each = most_facet_points(kind, degree);
    batch.table = {space.element_on(kind), rule_on_facets(kind, degree, batch.points_each)};
    for (Index k = 0; k < facets.size(); ++k) {
      if (!terms.facets[k].is_dirichlet())
        assemble_facet_form(space, terms.facets[k].term, facets[k], batch);
    }
  });

  nonlinear.pull();
  if (nonlinear[0] != 0)
    fail("a form is not linear: bilinear() must be linear in u and in v, and linear() in v");
  for (Mirror<double>* result : {&values, &load, &slack}) {
    result->pull();
    if (!std::ranges::all_of(result->span(), [](double v) { return std::isfinite(v); }))
      fail(
          "a form's integral is not finite; it may overflow, or read a field that it was not "
          "given");
  }
}

}  // namespace seam::detail
