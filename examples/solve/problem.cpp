#include "problem.hpp"

#include <muParser.h>

#include <memory>
#include <numbers>

namespace solve {
namespace {

using seam::Coefficient;

/// A number, or an expression in x, y, z and t.
class Formula {
 public:
  explicit Formula(const Setting& setting) {
    if (!setting.is_string()) {
      constant_ = setting.number();
      return;
    }
    const std::string source = setting.string();
    const auto refuse = [&](const std::string& why) {
      setting.refuse("= \"", source, "\" is not a formula: ", why);
    };
    if (assigns(source)) refuse("write == to compare");
    state_ = std::make_shared<State>();
    mu::Parser& parser = state_->parser;
    try {
      for (std::size_t k = 0; const char* name : {"x", "y", "z", "t"})
        parser.DefineVar(name, &state_->variables[k++]);
      parser.DefineConst("pi", std::numbers::pi);
      parser.DefineFun("pow", +[](double base, double power) { return std::pow(base, power); });
      parser.DefineFun("floor", +[](double value) { return std::floor(value); });
      parser.DefineFun("ceil", +[](double value) { return std::ceil(value); });
      parser.SetExpr(source);
      constant_ = parser.Eval();
      if (parser.GetNumResults() != 1) refuse("it has a stray comma; decimals take a point");
      if (parser.GetUsedVar().empty()) state_.reset();
    } catch (const mu::ParserError& error) {
      refuse(error.GetMsg());
    }
    if (is_constant() && !std::isfinite(constant_))
      setting.refuse("= \"", source, "\" is not finite");
  }

  [[nodiscard]] bool is_constant() const { return !state_; }

  double operator()(std::span<const double> x) const {
    if (!state_) return constant_;
    std::ranges::copy(x, state_->variables.begin());
    return state_->parser.Eval();
  }

 private:
  struct State {
    std::array<double, 4> variables{};
    mu::Parser parser;
  };

  /// muParser would take a lone = as an assignment.
  static bool assigns(const std::string& source) {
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

  std::shared_ptr<State> state_;
  double constant_ = 0;
};

Coefficient from_entries(const std::vector<Setting>& entries) {
  const std::vector<Formula> formulas(entries.begin(), entries.end());
  const auto evaluate = [formulas](std::span<const double> x, std::span<double> values) {
    for (std::size_t k = 0; k < values.size(); ++k) values[k] = formulas[k](x);
  };
  if (!std::ranges::all_of(formulas, &Formula::is_constant))
    return Coefficient::on_host(seam::detail::length(formulas), evaluate);
  std::vector<double> values(formulas.size());
  evaluate({}, values);
  return Coefficient(values);
}

Coefficient read_vector(const Setting& setting, std::size_t dimension) {
  if (!setting) return {};
  if (!setting.is_list() && !setting.is_string() && setting.number() == 0) return 0.0;
  const auto entries = setting.is_list() ? setting.list() : std::vector{setting};
  if (entries.size() != dimension)
    setting.refuse("must be a list of ", dimension, " values on this mesh");
  return from_entries(entries);
}

Coefficient read_tensor(const Setting& setting, std::size_t dimension) {
  if (!setting.is_list()) return read_value(setting);
  const auto rows = setting.list();
  const auto is_full = [&](const Setting& row) {
    return row.is_list() && row.list().size() == dimension;
  };
  if (rows.size() != dimension || !std::ranges::all_of(rows, is_full)) {
    setting.refuse("must be one value, or ", dimension, " rows of ", dimension,
                   " values on this mesh");
  }
  std::vector<Setting> entries;
  for (const auto& row : rows) std::ranges::copy(row.list(), std::back_inserter(entries));
  return from_entries(entries);
}

seam::Region read_coefficients(const Setting& table, int dimension) {
  return {read_tensor(table["diffusion"], dimension), read_vector(table["convection"], dimension),
          read_value(table["reaction"]), read_value(table["source"])};
}

seam::Selector read_selector(const Setting& entry, const seam::detail::GroupTable& groups,
                             const char* kind) {
  const Setting on = entry["on"];
  if (!on) entry.refuse("needs the key on, which names its groups or is \"*\"");
  std::vector<seam::Selector> words;
  for (const auto& word : on.is_list() ? on.list() : std::vector{on}) {
    words.push_back(word.is_string() ? seam::Selector(word.string())
                                     : seam::Selector(word.integer(1)));
  }
  try {
    static_cast<void>(groups.select(words, kind));
  } catch (const seam::Error& error) {
    on.refuse("is wrong: ", error.what());
  }
  return words;
}

seam::Problem add_boundary(const seam::Problem& problem, const Setting& entry,
                           const seam::detail::GroupTable& groups) {
  entry.allow({"on", "dirichlet", "neumann", "robin"});
  const auto on = read_selector(entry, groups, "facet");
  const std::array kinds{entry["dirichlet"], entry["neumann"], entry["robin"]};
  if (std::ranges::count_if(kinds, &Setting::operator bool) != 1)
    entry.refuse("needs exactly one of dirichlet, neumann and robin");
  const auto& [dirichlet, neumann, robin] = kinds;
  if (dirichlet) return problem.dirichlet(on, read_value(dirichlet));
  if (neumann) return problem.neumann(on, read_value(neumann));
  robin.allow({"coefficient", "value"});
  if (!robin["coefficient"] || !robin["value"]) robin.refuse("needs both coefficient and value");
  return problem.robin(on, read_value(robin["coefficient"]), read_value(robin["value"]));
}

}  // namespace

Coefficient read_value(const Setting& setting) {
  return setting ? from_entries({setting}) : Coefficient();
}

seam::Problem read_problem(const Setting& root, int dimension,
                           const seam::detail::GroupTable& cell_groups,
                           const seam::detail::GroupTable& facet_groups) {
  const Setting equation = root["equation"];
  const auto [diffusion, convection, reaction, source] = read_coefficients(equation, dimension);
  seam::Problem problem{.convection = convection, .reaction = reaction, .source = source};
  if (diffusion.is_given()) problem.diffusion = diffusion;
  if (const Setting tolerance = equation["compatibility_tolerance"])
    problem.compatibility_tolerance = tolerance.number();

  for (const Setting& entry : root["region"].list()) {
    entry.allow({"on", "diffusion", "convection", "reaction", "source"});
    problem = problem.region(read_selector(entry, cell_groups, "cell"),
                             read_coefficients(entry, dimension));
  }
  for (const Setting& entry : root["boundary"].list())
    problem = add_boundary(problem, entry, facet_groups);
  return problem;
}

}  // namespace solve
