#include "values.hpp"

#include <algorithm>
#include <cmath>
#include <map>

namespace solve {

using namespace seam;

namespace {

Formula read_formula(const Setting& setting, Scope& scope, Takes takes) {
  Formula formula(setting, scope.variables, takes);
  scope.time_is_read = scope.time_is_read || formula.uses_time();
  return formula;
}

/// A formula, and the place of each of its fields among the inputs of its coefficient.
struct Component {
  Formula formula;
  std::vector<std::size_t> inputs{};

  double operator()(const HostPoint& at) const {
    for (std::size_t k = 0; k < inputs.size(); ++k)
      formula.set_field(k, at.fields[inputs[k]].value, at.fields[inputs[k]].gradient);
    return formula(at.x, at.u);
  }
};

/// A coefficient with a component for each entry. It samples only the fields that these use.
Coefficient from_entries(const std::vector<Setting>& entries, Scope& scope, Takes takes) {
  std::vector<Component> components;
  HostInputs inputs;
  std::map<std::size_t, std::size_t> input_of_field;
  for (const Setting& entry : entries) {
    components.push_back({read_formula(entry, scope, takes)});
    Component& component = components.back();
    inputs.solution = inputs.solution || component.formula.uses_argument();
    for (const std::size_t field : component.formula.fields()) {
      const auto [place, is_new] = input_of_field.emplace(field, inputs.fields.size());
      if (is_new) inputs.fields.push_back(scope.field(field));
      component.inputs.push_back(place->second);
    }
  }
  if (std::ranges::all_of(components, &Formula::is_constant, &Component::formula)) {
    std::vector<double> values(components.size());
    for (std::size_t k = 0; k < values.size(); ++k) values[k] = components[k].formula({});
    return Coefficient(values);
  }
  const int count = static_cast<int>(components.size());
  if (inputs.fields.empty() && !inputs.solution) {
    return Coefficient::on_host(count,
                                [components](std::span<const double> x, std::span<double> values) {
                                  for (std::size_t k = 0; k < values.size(); ++k)
                                    values[k] = components[k].formula(x);
                                });
  }
  return blaming(entries.front(), [&] {
    return Coefficient::on_host(count, inputs,
                                [components](const HostPoint& at, std::span<double> values) {
                                  for (std::size_t k = 0; k < values.size(); ++k)
                                    values[k] = components[k](at);
                                });
  });
}

}  // namespace

Coefficient read_value(const Setting& setting, Scope& scope, Takes takes) {
  if (!setting) return {};
  if (const auto field = lone_field(setting, scope.variables)) return scope.field(*field);
  return from_entries({setting}, scope, takes);
}

Coefficient read_vector(const Setting& setting, Scope& scope) {
  if (!setting) return {};
  if (const auto field = lone_field(setting, scope.variables)) return scope.field(*field);
  if (!setting.is_list() && !setting.is_string() && setting.number() == 0) return 0.0;
  const auto entries = setting.one_or_list();
  if (std::ssize(entries) != scope.dimension) {
    setting.refuse(
        "must be a list of ", scope.dimension,
        " values on this mesh, or the name of a field of vectors; decimals take a point");
  }
  return from_entries(entries, scope, {});
}

Coefficient read_tensor(const Setting& setting, Scope& scope, Takes takes) {
  if (!setting.is_list()) return read_value(setting, scope, takes);
  const auto rows = setting.list();
  const auto is_full = [&](const Setting& row) {
    return row.is_list() && std::ssize(row.list()) == scope.dimension;
  };
  if (std::ssize(rows) != scope.dimension || !std::ranges::all_of(rows, is_full)) {
    setting.refuse("must be one value, or ", scope.dimension, " rows of ", scope.dimension,
                   " values on this mesh");
  }
  std::vector<Setting> entries;
  for (const auto& row : rows) std::ranges::copy(row.list(), std::back_inserter(entries));
  return from_entries(entries, scope, takes);
}

Nonlinearity read_nonlinearity(const Setting& setting, Scope& scope, const char* argument) {
  if (!setting) return {};
  // A Nonlinearity knows its point, but not the cell in which a field would be sampled.
  return Nonlinearity::on_host(
      read_formula(setting, scope, {.argument = argument, .fields = false}));
}

double read_number_at(const Setting& setting, const std::vector<double>& at, Scope& scope) {
  const double value = read_formula(setting, scope, {.fields = false})(at);
  if (!std::isfinite(value)) setting.refuse("is not finite at t = ", scope.variables.time);
  return value;
}

std::vector<double> read_point(const Setting& setting, const Scope& scope) {
  std::vector<double> given;
  std::ranges::transform(setting.one_or_list(), std::back_inserter(given), &Setting::number);
  if (std::ssize(given) == scope.dimension) return given;
  if (given.size() != 3) {
    setting.refuse("needs a list of ", scope.dimension, " coordinates for a point of this mesh",
                   scope.dimension < 3 ? ", or its x, y and z" : "");
  }
  constexpr double rounding = 1e-9;  // of coordinates that were printed, relative to the largest
  const double size = std::max({std::abs(given[0]), std::abs(given[1]), std::abs(given[2])});
  const MeshPlacement& placement = scope.variables.placement;
  std::vector<double> point;
  for (int k = 0; k < 3; ++k) {
    const int axis = placement.axes[k];
    if (k < scope.dimension) {
      point.push_back(given[axis]);
    } else if (std::abs(given[axis] - placement.origin[axis]) > rounding * size) {
      setting.refuse("is wrong: the point (", given[0], ", ", given[1], ", ", given[2],
                     ") lies outside the mesh, on which ", std::string_view("xyz")[axis], " = ",
                     placement.origin[axis]);
    }
  }
  return point;
}

Selector read_groups(const Setting& setting) {
  std::vector<Selector> words;
  for (const auto& word : setting.one_or_list())
    words.push_back(word.is_string() ? Selector(word.string()) : Selector(word.integer(1)));
  return words;
}

}  // namespace solve
