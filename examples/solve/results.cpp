#include "results.hpp"

#include <seam/fem/flux.hpp>
#include <seam/fem/means.hpp>
#include <seam/fem/p1.hpp>
#include <seam/fem/point_values.hpp>

#include "problem.hpp"

namespace solve {

using namespace seam;

namespace {

template <int D>
bool names_cells(const Mesh<D>& mesh, const Selector& on) try {
  mesh.check_cell_groups(on);
  return true;
} catch (const Error&) {
  return false;
}

}  // namespace

template <int D>
Results<D>::Groups::Groups(const Setting& key) {
  for (const Setting& entry : key.one_or_list()) {
    const Selector on = read_groups(entry);
    std::string name;
    for (const std::string& word : on.words()) name += (name.empty() ? "" : "+") + word;
    if (std::ranges::count(names, name) > 0) continue;
    entries.push_back(entry);
    groups.push_back(on);
    names.push_back(name);
  }
}

template <int D>
Results<D>::Results(const Setting& output, const Scope& scope)
    : inflows_(output["inflows"]),
      means_(output["means"]),
      probe_entries_(output["probes"].list()) {
  for (const Setting& probe : probe_entries_) {
    if (D > 1 && !probe.is_list())
      probe.refuse("must be a list of points, each in brackets of its own");
    probes_.push_back(as_point<D>(read_point(probe, scope)));
  }
}

template <int D>
void Results<D>::check(const Mesh<D>& mesh, const Scope& scope) const {
  for (std::size_t k = 0; k < inflows_.groups.size(); ++k) {
    if (!names_cells(mesh, inflows_.groups[k]))
      blaming(inflows_.entries[k], [&] { mesh.check_facet_groups(inflows_.groups[k]); });
  }
  for (std::size_t k = 0; k < means_.groups.size(); ++k)
    blaming(means_.entries[k], [&] { return mean(mesh, 1.0, means_.groups[k]); });
  check_points(probe_entries_, mesh, scope);
}

template <int D>
std::vector<double> Results<D>::measure(const Function<D>& u, std::vector<double> inflows) const {
  std::vector<double> values = std::move(inflows);
  for (const Selector& on : means_.groups) values.push_back(mean(u, on));
  if (!probes_.empty()) std::ranges::copy(evaluate(u, probes_), std::back_inserter(values));
  return values;
}

template <int D>
std::vector<std::string> Results<D>::labels() const {
  std::vector<std::string> labels;
  for (const std::string& name : inflows_.names) labels.push_back("inflow " + name);
  for (const std::string& name : means_.names) labels.push_back("mean " + name);
  for (std::size_t k = 1; k <= probes_.size(); ++k) labels.push_back(make_message("probe ", k));
  return labels;
}

template <int D>
void Results<D>::report(const std::vector<double>& values, Job& job) const {
  auto value = values.begin();
  for (const std::string& name : inflows_.names) {
    job.progress.line("inflow", make_message(*value, " through ", name));
    job.report["inflows"][name] = *value++;
  }
  for (const std::string& name : means_.names) {
    job.progress.line("mean", make_message(*value, " on ", name));
    job.report["means"][name] = *value++;
  }
  for (const Setting& probe : probe_entries_) {
    std::string at;
    for (const Setting& x : probe.one_or_list())
      at += make_message(at.empty() ? "" : ", ", x.number());
    job.progress.line("probe", make_message(*value, " at (", at, ")"));
    job.report["probes"].push_back(*value++);
  }
}

template <int D>
std::vector<NamedField> vtu_arrays(const Function<D>& u, const Problem* problem,
                                   const Scope& scope) {
  std::vector<NamedField> arrays{{"u", u}};
  if (problem != nullptr) arrays.push_back(NamedField::vector("flux", flux(u, *problem)));
  arrays.emplace_back("region", regions(u.space.mesh()));
  const std::array taken{"flux", "region", "subdomain", "u_t"};
  for (std::size_t place = 0; place < scope.spellings.size(); ++place) {
    const std::string& name = scope.spellings[place];
    arrays.emplace_back(std::ranges::count(taken, name) > 0 ? "fields." + name : name,
                        scope.field(place));
  }
  return arrays;
}

template class Results<1>;
template class Results<2>;
template class Results<3>;
template std::vector<NamedField> vtu_arrays(const Function<1>&, const Problem*, const Scope&);
template std::vector<NamedField> vtu_arrays(const Function<2>&, const Problem*, const Scope&);
template std::vector<NamedField> vtu_arrays(const Function<3>&, const Problem*, const Scope&);

}  // namespace solve
