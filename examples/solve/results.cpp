#include "results.hpp"

#include <seam/fem/flux.hpp>
#include <seam/fem/means.hpp>
#include <seam/fem/p1.hpp>
#include <seam/fem/point_values.hpp>
#include <seam/mesh/partition_quality.hpp>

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

Groups::Groups(const Setting& key) {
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
      forces_(output["forces"]),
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
  for (std::size_t k = 0; k < forces_.groups.size(); ++k)
    blaming(forces_.entries[k], [&] { mesh.check_facet_groups(forces_.groups[k]); });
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
    std::vector<double> at;
    std::ranges::transform(probe.one_or_list(), std::back_inserter(at), &Setting::number);
    job.progress.line("probe", make_message(*value, " at ", list_text(at)));
    job.report["probes"].push_back(*value++);
  }
}

std::string list_text(std::span<const double> values) {
  std::string words;
  for (const double value : values) words += make_message(words.empty() ? "(" : ", ", value);
  return words + ")";
}

template <int D>
void describe_mesh(const FunctionSpace<D>& space, GlobalIndex unknowns, Job& job) {
  const Mesh<D>& mesh = space.mesh();
  const PartitionQuality quality = partition_quality(mesh);
  auto& report = job.report;
  report["unknowns"] = unknowns;
  report["subdomains"] = mesh.subdomain_count();
  report["mesh"] = {{"dimension", D},
                    {"cells", mesh.cell_count()},
                    {"vertices", mesh.vertex_count()},
                    {"measure", space.measure()},
                    {"pieces", mesh.piece_count()}};
  report["partition"] = {{"cut", quality.cut},
                         {"balance", quality.balance},
                         {"interface_measure", quality.interface_measure},
                         {"aspect_ratio", quality.aspect_ratio}};
}

template <int D>
std::vector<NamedField> with_regions_and_fields(std::vector<NamedField> arrays, const Mesh<D>& mesh,
                                                const Scope& scope) {
  arrays.emplace_back("region", regions(mesh));
  std::vector<std::string> taken{"flux", "subdomain", "u_t"};
  std::ranges::transform(arrays, std::back_inserter(taken), &NamedField::name);
  for (std::size_t place = 0; place < scope.spellings.size(); ++place) {
    const std::string& name = scope.spellings[place];
    arrays.emplace_back(std::ranges::count(taken, name) > 0 ? "fields." + name : name,
                        scope.field(place));
  }
  return arrays;
}

template <int D>
std::vector<NamedField> vtu_arrays(const Function<D>& u, const Problem* problem,
                                   const Scope& scope) {
  std::vector<NamedField> arrays{{"u", u}};
  if (problem != nullptr) arrays.push_back(NamedField::vector("flux", flux(u, *problem)));
  return with_regions_and_fields(std::move(arrays), u.space.mesh(), scope);
}

template void describe_mesh(const FunctionSpace<1>&, GlobalIndex, Job&);
template void describe_mesh(const FunctionSpace<2>&, GlobalIndex, Job&);
template void describe_mesh(const FunctionSpace<3>&, GlobalIndex, Job&);
template std::vector<NamedField> with_regions_and_fields(std::vector<NamedField>, const Mesh<1>&,
                                                         const Scope&);
template std::vector<NamedField> with_regions_and_fields(std::vector<NamedField>, const Mesh<2>&,
                                                         const Scope&);
template std::vector<NamedField> with_regions_and_fields(std::vector<NamedField>, const Mesh<3>&,
                                                         const Scope&);
template class Results<1>;
template class Results<2>;
template class Results<3>;
template std::vector<NamedField> vtu_arrays(const Function<1>&, const Problem*, const Scope&);
template std::vector<NamedField> vtu_arrays(const Function<2>&, const Problem*, const Scope&);
template std::vector<NamedField> vtu_arrays(const Function<3>&, const Problem*, const Scope&);

}  // namespace solve
