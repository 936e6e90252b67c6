// A form's fields as coefficients on the whole mesh, for results that need them outside assembly.
#pragma once

#include <memory>
#include <seam/fem/detail/some_sites.hpp>
#include <seam/fem/forms/form_assembly.hpp>

namespace seam::detail {

/// Writes one scalar field of each site's own term.
template <int D>
void sample_by_region(const CellTerms<D>& terms, int field, const Sites& sites,
                      const Array<double>& out) {
  const MeshData<D>& mesh = sites.mesh<D>();
  const Mirror<Index> cells(sites.cells);
  const Mirror<double> values(out);
  const Lists of_term = group_by(sites.count, length(terms.terms), [&](Index k) {
    return terms.of_label[mesh.cell_labels[cells[k]]];
  });
  for (Index t = 0; t < of_term.size(); ++t) {
    if (of_term[t].empty()) continue;
    const Coefficient& given = terms.terms[t].fields[field];
    const Sites part = varies(given) ? some_sites<D>(sites, of_term[t]) : Sites{};
    Sampler<D> sampler(terms.terms[t].rules[field].name, Shape::scalar);
    const Samples samples = sampler.sample(given, part).on_host();
    for (Index n = 0; const Index k : of_term[t]) values[k] = scalar_at(samples, n++);
  }
  values.push();
}

/// A scalar field that all of a problem's forms on cells have, each with a rule.
template <int D>
Coefficient cell_field(const Mesh<D>& mesh, const VectorProblem<D>& problem, int field) {
  const auto terms =
      std::make_shared<const CellTerms<D>>(mesh.data().cell_groups, problem.terms().cells);
  return make_field<D>(1, [terms, field](const Sites& sites, const Array<double>& out) {
    if (sites.count > 0) sample_by_region(*terms, field, sites, out);
  });
}

/// Collective. The greatest value of a scalar at the cells' centres.
template <int D>
double greatest_at_centres(const Mesh<D>& mesh, const Coefficient& field, const char* role) {
  constexpr Index batch = 4096;
  double most = -HUGE_VAL;
  collectively(mesh.communicator(), [&] {
    Sampler<D> sampler(role, Shape::scalar);
    for (Index first = 0, count = mesh.data().cell_count(); first < count; first += batch) {
      HostSites<D> centres(mesh.data());
      for (Index cell = first; cell < std::min(first + batch, count); ++cell)
        centres.add_centre(cell);
      most = std::max(most, std::ranges::max(sampler.sample(field, centres)));
    }
  });
  return max_over(mesh.communicator(), most);
}

}  // namespace seam::detail
