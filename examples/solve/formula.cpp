#include "formula.hpp"

#include <muParser.h>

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

}  // namespace

struct Formula::State {
  seam::Point<3> x{};
  double argument = 0;
  std::shared_ptr<Clock> clock;
  mu::Parser parser;
};

Formula::Formula(const Setting& setting, const std::shared_ptr<Clock>& clock,
                 const char* argument) {
  if (!setting.is_string()) {
    constant_ = setting.number();
    return;
  }
  const std::string source = setting.string();
  const auto refuse = [&](const std::string& why) {
    setting.refuse("= \"", source.substr(0, 200), "\" is not a formula: ", why);
  };
  if (assigns(source)) refuse("write == to compare");
  state_ = std::make_shared<State>();
  state_->clock = clock;
  mu::Parser& parser = state_->parser;
  try {
    for (int k = 0; const char* name : {"x", "y", "z"}) parser.DefineVar(name, &state_->x[k++]);
    parser.DefineVar("t", &clock->time);
    if (argument != nullptr) parser.DefineVar(argument, &state_->argument);
    parser.DefineConst("pi", std::numbers::pi);
    parser.DefineFun("pow", +[](double base, double power) { return std::pow(base, power); });
    parser.DefineFun("floor", +[](double value) { return std::floor(value); });
    parser.DefineFun("ceil", +[](double value) { return std::ceil(value); });
    parser.SetExpr(lower_case(source));
    constant_ = parser.Eval();
    if (chains_comparisons(source))
      refuse("comparisons cannot be chained; join them with &&, as in a < x && x < b");
    if (parser.GetNumResults() != 1) refuse("it has a stray comma; decimals take a point");
    clock->is_read = clock->is_read || parser.GetUsedVar().contains("t");
    if (parser.GetUsedVar().empty()) state_.reset();
  } catch (const mu::ParserError& error) {
    refuse(error.GetMsg() + decimal_comma_hint(source));
  }
  if (is_constant() && !std::isfinite(constant_))
    setting.refuse("= \"", source, "\" is not finite");
}

double Formula::operator()(std::span<const double> x, double argument) const {
  if (!state_) return constant_;
  const seam::MeshPlacement& placement = state_->clock->placement;
  state_->x = placement.origin;
  for (int k = 0; const double coordinate : x) state_->x[placement.axes[k++]] = coordinate;
  state_->argument = argument;
  return state_->parser.Eval();
}

}  // namespace solve
