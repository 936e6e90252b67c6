#include "fields.hpp"

#include <seam/comm/warnings.hpp>
#include <seam/fem/data.hpp>
#include <seam/io/file.hpp>
#include <seam/io/read_vtu.hpp>
#include <seam/io/values.hpp>
#include <seam/io/views.hpp>

#include "checks.hpp"
#include "methods.hpp"
#include "problem.hpp"

namespace solve {

using namespace seam;

enum class FieldKind : std::uint8_t { view, cells, nodes, grid, stored, solved };

namespace {

using Paths = std::vector<std::filesystem::path>;

FieldKind read_kind(const Setting& field) {
  field.allow({"view", "file", "on", "grid", "components", "array", "solve"});
  const auto only = [&](const std::vector<std::string>& keys, FieldKind kind) {
    field.allow(keys);
    return kind;
  };
  const std::array origins{field["view"], field["file"], field["solve"]};
  if (std::ranges::count_if(origins, &Setting::operator bool) != 1)
    field.refuse("needs exactly one of view, file and solve");
  if (field["view"]) return only({"view"}, FieldKind::view);
  if (field["solve"]) return only({"solve"}, FieldKind::solved);
  const std::string extension = lower_case(field["file"].path().extension().string());
  if (extension == ".vtu" || extension == ".pvtu" || extension == ".pvd")
    return only({"file", "array"}, FieldKind::stored);
  if (field["grid"]) return only({"file", "grid", "components"}, FieldKind::grid);
  if (!field["on"])
    field.refuse(R"(needs on = "cells", on = "nodes" or a grid, to say where its values lie)");
  return only(
      {"file", "on", "components"},
      field["on"].pick<FieldKind>({{"cells", FieldKind::cells}, {"nodes", FieldKind::nodes}}));
}

DataGrid read_grid(const Setting& table) {
  table.allow({"cells", "lower", "upper"});
  if (!table["cells"]) table.refuse("needs the key cells");
  DataGrid grid;
  for (const Setting& count : table["cells"].list()) grid.cells.push_back(count.integer(1));
  for (const Setting& x : table["lower"].list()) grid.lower.push_back(x.number());
  for (const Setting& x : table["upper"].list()) grid.upper.push_back(x.number());
  return grid;
}

/// Collective. Rank 0 decides, since it alone reads the files.
void refuse_cycle(const Setting& key, const Communicator& comm, const Paths& callers) {
  const std::filesystem::path path = key.path();
  for (std::size_t k = 0; k < callers.size(); ++k) {
    std::error_code absent;
    const bool is_same = comm.rank() == 0 && std::filesystem::equivalent(callers[k], path, absent);
    if (max_over_ranks(comm, is_same ? 1.0 : 0.0) == 0) continue;
    std::string cycle;
    for (const auto& caller : std::span(callers).subspan(k)) cycle += caller.string() + " needs ";
    key.refuse("closes a cycle: ", cycle, path.string(), "; solve one of them without the other");
  }
}

/// Another problem file, without the tables that this run's own take the place of.
Settings read_other_file(const Setting& key, const Communicator& comm, const Paths& callers) {
  refuse_cycle(key, comm, callers);
  const std::filesystem::path path = key.path();
  Settings settings(
      path, blaming(key, [&] { return read_text_file(comm, path, Settings::most_bytes); }), {});
  check_tables(settings.root());
  if (settings.root()["system"])
    key.refuse("names a file with the table system, which has no solution on a mesh");
  if (equation_kind(settings.root()) != Kind::scalar || settings.root()["modes"])
    key.refuse("must name a file with one scalar solution");
  for (const char* table : {"mesh", "partition", "adapt", "output"}) settings.remove(table);
  return settings;
}

Settings without_solver(Settings settings) {
  settings.remove("solver");
  return settings;
}

Paths extended(Paths paths, const std::filesystem::path& last) {
  paths.push_back(last);
  return paths;
}

Job silent_job(const Setting& root, const Communicator& comm) {
  Job job{root, SolverChoice(root, comm), Progress(true)};
  job.solver.comm = comm;  // the mesh has its policy already
  return job;
}

}  // namespace

/// The problem file of a field that is solved for.
struct OtherProblem {
  OtherProblem(Setting solve, const Communicator& comm, const Paths& callers)
      : key(std::move(solve)),
        settings(read_other_file(key, comm, callers)),
        shaping(without_solver(settings)),
        fields(settings.root(), comm, extended(callers, settings.file())) {
    check_combination(silent_job(settings.root(), comm));
  }

  template <int D>
  void attach(const Mesh<D>& mesh) {
    const Setting root = settings.root();
    if (is_axisymmetric(root) != mesh.is_axisymmetric())
      key.refuse(
          "names a file that differs from this one in equation.axisymmetric; set it in both");
    check_problem(root, mesh, fields.outline(mesh));
    fields.attach(mesh);
  }

  template <int D>
  Coefficient solve(const Mesh<D>& mesh, Purpose purpose, Progress& progress) const {
    Job job =
        silent_job((purpose == Purpose::result ? settings : shaping).root(), mesh.communicator());
    Scope scope = fields.on(mesh, purpose, progress);
    const Solution<D> u = [&] {
      try {
        return job.naming_file([&] { return solve_equation(mesh, scope, job); });
      } catch (const UnsolvedField&) {
        throw;
      } catch (const Error& error) {
        key.refuse("is wrong: ", error.what());
      }
    }();
    const std::string file = settings.file().string();
    if (!u.report.converged()) {
      throw UnsolvedField(key.remark("has no value, since the solve of ", file, " ", u.report,
                                     "; run that file alone, and change its table solver"),
                          u.report);
    }
    if (purpose == Purpose::result) {
      warn_if_doubtful(mesh.communicator(), ("the solve of " + file).c_str(), u.report);
      progress.line("field", make_message(file, " ", u.report));
    }
    return static_cast<const Function<D>&>(u);
  }

  Setting key;
  Settings settings;
  Settings shaping;
  Fields fields;
};

/// One entry of the table.
struct Fields::Source {
  Source(const Setting& table, std::string name, const Communicator& comm, const Paths& callers)
      : spelling(std::move(name)), key(table[lower_case(spelling)]), kind(read_kind(key)) {
    key["components"].read(components, 1);
    if (kind == FieldKind::grid) grid = read_grid(key["grid"]);
    if (key["view"]) array = key["view"].string();
    if (key["array"]) array = key["array"].string();
    if (key["file"]) path = key["file"].path();
    if (key["file"] && kind != FieldKind::stored)
      values = blaming(key["file"], [&] { return read_values(comm, path); });
    if (key["solve"]) other = std::make_unique<OtherProblem>(key["solve"], comm, callers);
  }

  /// Collective.
  template <int D>
  void attach(const Mesh<D>& first) {
    if (other) return other->attach(first);
    blaming(key, [&] {
      if (kind == FieldKind::view) data = view_data(first, array);
      if (kind == FieldKind::cells) data = cell_data(first, values, components);
      if (kind == FieldKind::nodes) data = node_data(first, values, components);
      if (kind == FieldKind::grid) data = grid_data(first, grid, values, components);
    });
    values = std::vector<double>();  // gives the memory back
  }

  /// Collective.
  template <int D>
  Coefficient on(const Mesh<D>& mesh, Purpose purpose, Progress& progress) const {
    if (other) return other->solve(mesh, purpose, progress);
    if (kind != FieldKind::stored) return data;
    return blaming(key, [&] { return read_vtu(mesh, path, array); });
  }

  /// Whether it is an array of a VTU file, or is solved for with one.
  [[nodiscard]] bool rests_on_stored() const {
    return kind == FieldKind::stored ||
           (other && std::ranges::any_of(other->fields.sources_, &Source::rests_on_stored));
  }

  std::string spelling;
  Setting key;
  FieldKind kind;
  int components = 1;
  DataGrid grid;
  std::string array = "u";  // or the view
  std::filesystem::path path;
  std::vector<double> values;
  std::unique_ptr<OtherProblem> other;
  Coefficient data;
};

Fields::Fields(Setting root, const Communicator& comm, const Paths& callers)
    : root_(std::move(root)) {
  const Setting table = root_["fields"];
  const std::vector<std::string> spellings = table.keys();
  std::vector<std::string> names;
  std::ranges::transform(spellings, std::back_inserter(names), lower_case);
  for (const std::string& name : names) check_field_name(table[name], name, names);
  for (const std::string& spelling : spellings)
    sources_.push_back(std::make_shared<Source>(table, spelling, comm, callers));
}

template <int D>
void Fields::attach(const Mesh<D>& first) {
  for (const auto& source : sources_) source->attach(first);
  const Setting method = root_["solver"]["method"];
  if (!method || lower_case(method.string()) != "pfem") return;
  for (const Source* source : used_by_problem(outline(first))) {
    if (source->data.is_given()) continue;
    source->key.refuse(
        "does not go with pfem, which works on a mesh of its own that only data can follow; choose "
        "another solver.method");
  }
}

template <int D>
Scope Fields::outline(const Mesh<D>& mesh) const {
  Scope scope{.variables = {.time = start_time(root_), .placement = mesh.placement()},
              .dimension = D,
              .field = [](std::size_t /*place*/) { return Coefficient(1.0); },
              .spellings = {}};
  for (const auto& source : sources_) {
    scope.spellings.push_back(source->spelling);
    scope.variables.fields.push_back(lower_case(source->spelling));
  }
  return scope;
}

template <int D>
Scope Fields::on(const Mesh<D>& mesh, Purpose purpose, Progress& progress) const {
  Scope scope = outline(mesh);
  const auto made = std::make_shared<std::vector<Coefficient>>(sources_.size());
  scope.field = [this, mesh, purpose, &progress, made](std::size_t place) {
    Coefficient& field = (*made)[place];
    if (!field.is_given()) field = sources_[place]->on(mesh, purpose, progress);
    return field;
  };
  if (purpose == Purpose::shaping) return scope;
  // The VTU files come first, so that a fault in them costs no solve.
  for (const bool is_solved : {false, true}) {
    for (std::size_t place = 0; place < sources_.size(); ++place) {
      if ((sources_[place]->kind == FieldKind::solved) == is_solved) scope.field(place);
    }
  }
  return scope;
}

std::vector<const Fields::Source*> Fields::used_by_problem(Scope outline) const {
  std::vector<const Source*> used;
  if (sources_.empty()) return used;
  outline.field = [&](std::size_t place) {
    used.push_back(sources_[place].get());
    return Coefficient(1.0);
  };
  read_any_problem(root_, outline);
  read_value(root_["partition"]["flow"], outline);
  return used;
}

bool Fields::needs_final_mesh(const Scope& outline) const {
  return std::ranges::any_of(used_by_problem(outline), &Source::rests_on_stored);
}

bool Fields::is_stored_in(const Setting& formula) const {
  return std::ranges::any_of(sources_, [&](const auto& source) {
    return source->kind == FieldKind::stored && mentions(formula, lower_case(source->spelling));
  });
}

void Fields::warn_of_other_time(const Setting& formula, double time,
                                const Communicator& comm) const {
  constexpr double rounding = 1e-9;  // of a time that is a sum of steps
  for (const auto& source : sources_) {
    if (source->kind != FieldKind::stored || !mentions(formula, lower_case(source->spelling)))
      continue;
    const double stored =
        blaming(source->key, [&] { return read_vtu_time(comm, source->path); }).value_or(time);
    if (std::abs(stored - time) <= rounding * std::abs(stored)) continue;
    issue_warning(comm,
                  source->key.remark("was stored at t = ", stored, ", but time.start is ", time));
  }
}

void Fields::check_adaptable(bool graded) const {
  for (const auto& source : sources_) {
    if (source->rests_on_stored()) {
      source->key.refuse(
          "needs a VTU file, which fits only the mesh that it was written on; remove the table "
          "adapt, or solve for the field");
    }
    if (graded) {
      source->key.refuse(
          "does not go with adapt.graded, whose parts assemble on meshes of their own; remove one "
          "of them");
    }
  }
}

template void Fields::attach(const Mesh<1>&);
template Scope Fields::outline(const Mesh<1>&) const;
template Scope Fields::on(const Mesh<1>&, Purpose, Progress&) const;
template void Fields::attach(const Mesh<2>&);
template Scope Fields::outline(const Mesh<2>&) const;
template Scope Fields::on(const Mesh<2>&, Purpose, Progress&) const;
template void Fields::attach(const Mesh<3>&);
template Scope Fields::outline(const Mesh<3>&) const;
template Scope Fields::on(const Mesh<3>&, Purpose, Progress&) const;

}  // namespace solve
