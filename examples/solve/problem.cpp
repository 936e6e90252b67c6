#include "problem.hpp"

#include <algorithm>
#include <array>

namespace solve {

namespace {

using seam::Coefficient;
using SharedClock = std::shared_ptr<Clock>;

Coefficient from_entries(const std::vector<Setting>& entries, const SharedClock& clock) {
  std::vector<Formula> formulas;
  for (const Setting& entry : entries) formulas.emplace_back(entry, clock);
  const auto evaluate = [formulas](std::span<const double> x, std::span<double> values) {
    for (std::size_t k = 0; k < values.size(); ++k) values[k] = formulas[k](x);
  };
  if (!std::ranges::all_of(formulas, &Formula::is_constant))
    return Coefficient::on_host(static_cast<int>(formulas.size()), evaluate);
  std::vector<double> values(formulas.size());
  evaluate({}, values);
  return Coefficient(values);
}

Coefficient read_vector(const Setting& setting, const SharedClock& clock, std::size_t dimension) {
  if (!setting) return {};
  if (!setting.is_list() && !setting.is_string() && setting.number() == 0) return 0.0;
  const auto entries = setting.is_list() ? setting.list() : std::vector{setting};
  if (entries.size() != dimension)
    setting.refuse("must be a list of ", dimension, " values on this mesh; decimals take a point");
  return from_entries(entries, clock);
}

Coefficient read_tensor(const Setting& setting, const SharedClock& clock, std::size_t dimension) {
  if (!setting.is_list()) return read_value(setting, clock);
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
  return from_entries(entries, clock);
}

seam::Nonlinearity read_nonlinearity(const Setting& setting, const SharedClock& clock,
                                     const char* argument) {
  return setting ? seam::Nonlinearity::on_host(Formula(setting, clock, argument))
                 : seam::Nonlinearity();
}

seam::Region read_coefficients(const Setting& table, const SharedClock& clock, int dimension) {
  return {read_tensor(table["diffusion"], clock, dimension),
          read_vector(table["convection"], clock, dimension),
          read_value(table["reaction"], clock),
          read_value(table["source"], clock),
          read_nonlinearity(table["nonlinear"], clock, "u"),
          read_nonlinearity(table["diffusivity"], clock, "s")};
}

seam::Selector read_selector(const Setting& entry, const GroupCheck& check) {
  const Setting on = entry["on"];
  if (!on) entry.refuse("needs the key on, which names its groups or is \"*\"");
  std::vector<seam::Selector> words;
  for (const auto& word : on.is_list() ? on.list() : std::vector{on}) {
    words.push_back(word.is_string() ? seam::Selector(word.string())
                                     : seam::Selector(word.integer(1)));
  }
  try {
    check(words);
  } catch (const seam::Error& error) {
    on.refuse("is wrong: ", error.what());
  }
  return words;
}

seam::Problem add_boundary(const seam::Problem& problem, const Setting& entry,
                           const SharedClock& clock, const GroupCheck& groups) {
  entry.allow({"on", "dirichlet", "neumann", "robin", "signorini"});
  const auto on = read_selector(entry, groups);
  const std::array kinds{entry["dirichlet"], entry["neumann"], entry["robin"], entry["signorini"]};
  if (std::ranges::count_if(kinds, &Setting::operator bool) != 1)
    entry.refuse("needs exactly one of dirichlet, neumann, robin and signorini");
  const auto& [dirichlet, neumann, robin, signorini] = kinds;
  if (dirichlet) return problem.dirichlet(on, read_value(dirichlet, clock));
  if (neumann) return problem.neumann(on, read_value(neumann, clock));
  if (signorini) return problem.signorini(on, read_value(signorini, clock));
  robin.allow({"coefficient", "value"});
  if (!robin["coefficient"] || !robin["value"]) robin.refuse("needs both coefficient and value");
  return problem.robin(on, read_value(robin["coefficient"], clock),
                       read_value(robin["value"], clock));
}

}  // namespace

Coefficient read_value(const Setting& setting, const SharedClock& clock) {
  return setting ? from_entries({setting}, clock) : Coefficient();
}

seam::Problem read_problem(const Setting& root, const SharedClock& clock, int dimension,
                           const GroupCheck& cell_groups, const GroupCheck& facet_groups) {
  using seam::Stabilization;
  const Setting equation = root["equation"];
  const auto [diffusion, convection, reaction, source, nonlinear, diffusivity] =
      read_coefficients(equation, clock, dimension);
  const auto stabilization = equation["stabilization"].pick<Stabilization>(
      {{"none", Stabilization::none},
       {"supg", Stabilization::supg},
       {"scharfetter-gummel", Stabilization::scharfetter_gummel},
       {"artificial-diffusion", Stabilization::artificial_diffusion}});
  seam::Problem problem{diffusion.is_given() ? diffusion : 1.0,
                        convection,
                        reaction,
                        source,
                        stabilization,
                        nonlinear,
                        diffusivity,
                        read_value(equation["obstacle"], clock)};
  equation["compatibility_tolerance"].read(problem.compatibility_tolerance);
  for (const Setting& entry : root["region"].list()) {
    entry.allow(
        {"on", "diffusion", "convection", "reaction", "source", "nonlinear", "diffusivity"});
    problem = problem.region(read_selector(entry, cell_groups),
                             read_coefficients(entry, clock, dimension));
  }
  for (const Setting& entry : root["boundary"].list())
    problem = add_boundary(problem, entry, clock, facet_groups);
  return problem;
}

bool is_blank(const Setting& root) {
  const auto own_clock = std::make_shared<Clock>();  // so that the run's is not marked as read
  // A nonlinear term is a load wherever it does not vanish with u.
  const auto has_load = [&](const Setting& table) {
    return table["nonlinear"] || !read_value(table["source"], own_clock).is_zero();
  };
  return root["boundary"].list().empty() && !root["equation"]["obstacle"] &&
         std::ranges::none_of(problem_tables(root), has_load) &&
         read_value(root["time"]["initial"], own_clock).is_zero() &&
         read_value(root["time"]["velocity"], own_clock).is_zero();
}

std::vector<Setting> problem_tables(const Setting& root) {
  std::vector tables{root["equation"]};
  for (const char* name : {"region", "boundary"})
    std::ranges::copy(root[name].list(), std::back_inserter(tables));
  return tables;
}

bool is_set_anywhere(const Setting& root, const std::vector<std::string>& keys) {
  return std::ranges::any_of(problem_tables(root), [&](const Setting& table) {
    return std::ranges::any_of(
        keys, [&](const std::string& key) { return static_cast<bool>(table[key]); });
  });
}

}  // namespace solve
