#include "formula.hpp"

#include <muParser.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <vector>

namespace solve {

namespace {

/// muParser would take a lone = as an assignment.
bool assigns(const std::string& source) {
  for (std::size_t at = source.find_first_of("<>!="); at != std::string::npos;
       at = source.find_first_of("<>!=", at + 1)) {
    if (source[at + 1] == '=') {
      ++at;
    } else if (source[at] == '=') {
      return true;
    }
  }
  return false;
}

/// muParser would take a < x < b as (a < x) < b, and so compare b with 0 or 1.
bool chains_comparisons(const std::string& source) {
  std::vector<int> comparisons{0};  // in the current operand, for each open bracket
  for (std::size_t at = 0; at < source.size(); ++at) {
    const auto is_one_of = [&](std::string_view signs) {
      return signs.find(source[at]) != std::string_view::npos;
    };
    if (is_one_of("(")) {
      comparisons.push_back(0);
    } else if (is_one_of(")") && comparisons.size() > 1) {
      comparisons.pop_back();
    } else if (is_one_of("&|?:,")) {
      comparisons.back() = 0;
    } else if (is_one_of("<>!=")) {
      if (++comparisons.back() > 1) return true;
      if (source[at + 1] == '=') ++at;
    }
  }
  return false;
}

bool is_name_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= '0' && c <= '9') || c == '_'; }

/// The names and numbers of a formula, in lower case.
std::vector<std::string> words_of(const std::string& source) {
  std::vector<std::string> words;
  for (bool within = false; const char c : lower_case(source)) {
    if (is_name_letter(c) && !within) words.emplace_back();
    within = is_name_letter(c);
    if (within) words.back() += c;
  }
  return words;
}

/// A field's value, and its derivatives along x, y and z.
constexpr std::array<const char*, 4> field_suffixes{"", "_x", "_y", "_z"};

void define_functions(mu::Parser& parser) {
  parser.DefineConst("pi", std::numbers::pi);
  parser.DefineFun("pow", +[](double base, double power) { return std::pow(base, power); });
  parser.DefineFun("floor", +[](double value) { return std::floor(value); });
  parser.DefineFun("ceil", +[](double value) { return std::ceil(value); });
}

/// Such as "x, y, z, t and the field k, with NAME_x, ...".
std::string list_variables(const Variables& variables, Takes takes) {
  std::string list = "x, y, z, t";
  if (takes.argument != nullptr) list += std::string(", ") + takes.argument;
  if (variables.fields.empty()) return list;
  if (!takes.fields) return list + ", and no field";
  for (const std::string& field : variables.fields) {
    for (const char* suffix : field_suffixes) list += ", " + field + suffix;
  }
  return list;
}

}  // namespace

struct Formula::State {
  seam::Point<3> x{};
  double time = 0;
  double argument = 0;
  std::vector<std::array<double, field_suffixes.size()>> fields;
  seam::MeshPlacement placement;
  mu::Parser parser;
};

Formula::Formula(const Setting& setting, const Variables& variables, Takes takes) {
  if (!setting.is_string()) {
    constant_ = setting.number();
    return;
  }
  const std::string source = setting.string();
  const auto refuse = [&](const std::string& why) {
    setting.refuse("= \"", source.substr(0, 200), "\" is not a formula: ", why);
  };
  if (assigns(source)) refuse("write == to compare");

  const std::vector<std::string> words = words_of(source);
  const auto uses = [&](const std::string& name) { return std::ranges::count(words, name) > 0; };
  uses_time_ = uses("t");
  uses_argument_ = takes.argument != nullptr && uses(takes.argument);
  for (std::size_t k = 0; takes.fields && k < variables.fields.size(); ++k) {
    const auto uses_part = [&](const char* suffix) { return uses(variables.fields[k] + suffix); };
    if (std::ranges::any_of(field_suffixes, uses_part)) fields_.push_back(k);
  }

  state_ = std::make_shared<State>();
  state_->time = variables.time;
  state_->placement = variables.placement;
  state_->fields.resize(fields_.size());
  mu::Parser& parser = state_->parser;
  try {
    for (int k = 0; const char* name : {"x", "y", "z"}) parser.DefineVar(name, &state_->x[k++]);
    parser.DefineVar("t", &state_->time);
    if (takes.argument != nullptr) parser.DefineVar(takes.argument, &state_->argument);
    for (std::size_t k = 0; k < fields_.size(); ++k) {
      for (std::size_t part = 0; const char* suffix : field_suffixes)
        parser.DefineVar(variables.fields[fields_[k]] + suffix, &state_->fields[k][part++]);
    }
    define_functions(parser);
    parser.SetExpr(lower_case(source));
    constant_ = parser.Eval();
    if (chains_comparisons(source))
      refuse("comparisons cannot be chained; join them with &&, as in a < x && x < b");
    if (parser.GetNumResults() != 1) refuse("it has a stray comma; decimals take a point");
    if (parser.GetUsedVar().empty()) state_.reset();
  } catch (const mu::ParserError& error) {
    std::string why = error.GetMsg();
    if (why.ends_with('.')) why.pop_back();
    refuse(why + decimal_comma_hint(source) + "; this key takes the variables " +
           list_variables(variables, takes));
  }
  if (is_constant() && !std::isfinite(constant_))
    setting.refuse("= \"", source, "\" is not finite");
}

void Formula::set_field(std::size_t k, double value, const seam::Point<3>& gradient) const {
  state_->fields[k][0] = value;
  for (int axis = 0; axis < 3; ++axis)
    state_->fields[k][1 + state_->placement.axes[axis]] = gradient[axis];
}

double Formula::operator()(std::span<const double> x, double argument) const {
  if (!state_) return constant_;
  const seam::MeshPlacement& placement = state_->placement;
  state_->x = placement.origin;
  for (int k = 0; const double coordinate : x) state_->x[placement.axes[k++]] = coordinate;
  state_->argument = argument;
  return state_->parser.Eval();
}

std::optional<std::size_t> lone_field(const Setting& setting, const Variables& variables) {
  if (!setting.is_string()) return std::nullopt;
  std::string name = lower_case(setting.string());
  name.erase(0, name.find_first_not_of(' '));
  name.erase(name.find_last_not_of(' ') + 1);
  const auto found = std::ranges::find(variables.fields, name);
  if (found == variables.fields.end()) return std::nullopt;
  return found - variables.fields.begin();
}

bool mentions(const Setting& setting, std::string_view name) {
  if (setting.is_string()) return std::ranges::count(words_of(setting.string()), name) > 0;
  if (setting.is_list()) {
    return std::ranges::any_of(setting.list(),
                               [&](const Setting& entry) { return mentions(entry, name); });
  }
  return setting.is_table() && std::ranges::any_of(setting.keys(), [&](const std::string& key) {
           return mentions(setting[key], name);
         });
}

void check_field_name(const Setting& field, const std::string& name,
                      const std::vector<std::string>& all_names) {
  constexpr std::size_t longest = 64;  // within muParser's limit, with a suffix
  if (name.empty() || name.size() > longest || name[0] < 'a' ||
      !std::ranges::all_of(name, is_name_letter)) {
    field.refuse("needs a name of up to ", longest,
                 " letters, digits and underscores that starts with a letter");
  }
  const auto refuse = [&](const std::string& meaning) {
    field.refuse("needs another name: in a formula, whatever the letter case, ", name, " is ",
                 meaning);
  };
  if (name == "x" || name == "y" || name == "z") refuse("a coordinate");
  if (name == "t") refuse("the time");
  if (name == "u") refuse("the solution");
  if (name == "s") refuse("the argument of a diffusivity");
  mu::Parser parser;
  define_functions(parser);
  if (parser.GetConst().contains(name)) refuse("a constant");
  if (parser.GetFunDef().contains(name)) refuse("a function");
  for (const std::string& other : all_names) {
    for (const char* suffix : std::span(field_suffixes).subspan(1)) {
      if (name == other + suffix) refuse("a derivative of the field " + other);
    }
  }
}

}  // namespace solve
