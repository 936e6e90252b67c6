#include "problem.hpp"

#include <algorithm>
#include <array>
#include <seam/comm/warnings.hpp>
#include <seam/fem/p1.hpp>
#include <seam/fem/point_values.hpp>

#include "checks.hpp"
#include "elasticity.hpp"
#include "stokes.hpp"

namespace solve {

using namespace seam;

namespace {

Region read_coefficients(const Setting& table, Scope& scope, bool has_mass) {
  Region region{.diffusion = read_tensor(table["diffusion"], scope, with_u),
                .convection = read_vector(table["convection"], scope),
                .reaction = read_value(table["reaction"], scope),
                .source = read_value(table["source"], scope, with_u),
                .nonlinear = read_nonlinearity(table["nonlinear"], scope, "u"),
                .diffusivity = read_nonlinearity(table["diffusivity"], scope, "s"),
                .capacity = read_value(table["capacity"], scope, with_u)};
  if (!has_mass) region.capacity = {};
  return region;
}

/// The two values of a table such as robin.
std::pair<Coefficient, Coefficient> read_both(const Setting& table, const char* first,
                                              const char* second, Scope& scope, Takes takes) {
  table.allow({first, second});
  if (!table[first] || !table[second]) table.refuse("needs both ", first, " and ", second);
  return {read_value(table[first], scope, takes), read_value(table[second], scope, takes)};
}

Problem add_boundary(Problem problem, const Setting& entry, Scope& scope) {
  entry.allow({"on", "dirichlet", "neumann", "robin", "signorini", "radiation"});
  const Selector on = read_on(entry);
  const std::array kinds{entry["dirichlet"], entry["neumann"], entry["robin"], entry["signorini"]};
  const auto& [dirichlet, neumann, robin, signorini] = kinds;
  const Setting radiation = entry["radiation"];
  const auto count = std::ranges::count_if(kinds, &Setting::operator bool);
  if (count > 1 || (count == 0 && !radiation) || (radiation && (dirichlet || signorini))) {
    entry.refuse(
        "needs exactly one of dirichlet, neumann, robin, signorini and radiation; only radiation "
        "may be added to neumann or robin");
  }
  if (dirichlet) return problem.dirichlet(on, read_value(dirichlet, scope));
  if (signorini) return problem.signorini(on, read_value(signorini, scope));
  if (robin) {
    const auto [coefficient, value] = read_both(robin, "coefficient", "value", scope, with_u);
    problem = problem.robin(on, coefficient, value);
  } else {
    // Radiation alone, too, replaces what earlier entries gave these facets.
    problem = problem.neumann(on, neumann ? read_value(neumann, scope, with_u) : 0.0);
  }
  if (!radiation) return problem;
  const auto [emissivity, ambient] = read_both(radiation, "emissivity", "ambient", scope, {});
  return problem.radiation(on, emissivity, ambient);
}

Problem add_point(const Problem& problem, const Setting& entry, Scope& scope) {
  entry.allow({"at", "source"});
  if (!entry["at"] || !entry["source"]) entry.refuse("needs both at and source");
  const std::vector<double> at = read_point(entry["at"], scope);
  const double strength = read_number_at(entry["source"], at, scope);
  if (at.size() == 1) return problem.point_source(as_point<1>(at), strength);
  if (at.size() == 2) return problem.point_source(as_point<2>(at), strength);
  return problem.point_source(as_point<3>(at), strength);
}

/// Whether the file gives no load, boundary condition, bound or initial value.
bool is_blank(const Setting& root, Scope& scope) {
  const bool starts_at_zero = read_value(root["time"]["initial"], scope).is_zero();
  const bool starts_at_rest = read_value(root["time"]["velocity"], scope).is_zero();
  // A nonlinear term is a load wherever it does not vanish with u.
  const auto has_load = [&](const Setting& table) {
    return table["nonlinear"] || !read_value(table["source"], scope, with_u).is_zero();
  };
  return starts_at_zero && starts_at_rest && root["boundary"].list().empty() &&
         root["point"].list().empty() && !root["equation"]["obstacle"] &&
         std::ranges::none_of(problem_tables(root), has_load);
}

/// What the file gives that has no effect, or leaves out though it should matter.
std::vector<std::string> doubts_of(const Setting& root, Scope& scope) {
  std::vector<std::string> doubts;
  const bool has_mass = root["time"] || root["modes"];
  if (equation_kind(root) == Kind::scalar && !root["modes"] && is_blank(root, scope)) {
    doubts.push_back(make_message(
        "the problem has no load and no boundary condition, so its solution is zero; give "
        "equation.source or a [[boundary]] entry",
        root["time"] ? ", or time.initial" : ""));
  }
  if (!has_mass && is_set_anywhere(root, {"capacity"}))
    doubts.emplace_back("capacity has no effect without the table time or modes");
  if (has_mass && equation_kind(root) == Kind::elasticity && !root["equation"]["density"])
    doubts.emplace_back("equation.density is not given, so it is 1 where no region gives it");
  if (is_set_anywhere(root, {"heating"}) && !is_set_anywhere(root, {"expansion"}))
    doubts.emplace_back("heating has no effect without expansion");
  return doubts;
}

}  // namespace

Selector read_on(const Setting& entry) {
  if (!entry["on"]) entry.refuse("needs the key on, which names its groups or is \"*\"");
  return read_groups(entry["on"]);
}

Problem read_problem(const Setting& root, Scope& scope) {
  const Setting equation = root["equation"];
  const bool has_mass = root["time"] || root["modes"];
  const Region everywhere = read_coefficients(equation, scope, has_mass);
  Problem problem{.convection = everywhere.convection,
                  .reaction = everywhere.reaction,
                  .source = everywhere.source,
                  .stabilization = equation["stabilization"].pick<Stabilization>(
                      {{"none", Stabilization::none},
                       {"supg", Stabilization::supg},
                       {"scharfetter-gummel", Stabilization::scharfetter_gummel},
                       {"artificial-diffusion", Stabilization::artificial_diffusion}}),
                  .nonlinear = everywhere.nonlinear,
                  .diffusivity = everywhere.diffusivity,
                  .obstacle = read_value(equation["obstacle"], scope)};
  if (everywhere.diffusion.is_given()) problem.diffusion = everywhere.diffusion;
  problem.capacity = everywhere.capacity;
  equation["compatibility_tolerance"].read(problem.compatibility_tolerance);
  for (const Setting& entry : root["region"].list()) {
    entry.allow({"on", "diffusion", "convection", "reaction", "source", "nonlinear", "diffusivity",
                 "capacity"});
    const Selector on = read_on(entry);
    problem = problem.region(on, read_coefficients(entry, scope, has_mass));
  }
  for (const Setting& entry : root["boundary"].list())
    problem = add_boundary(problem, entry, scope);
  for (const Setting& entry : root["point"].list()) problem = add_point(problem, entry, scope);
  return problem;
}

void read_any_problem(const Setting& root, Scope& scope) {
  const Kind kind = equation_kind(root);
  if (kind == Kind::scalar) read_problem(root, scope);
  if (kind == Kind::elasticity) read_elasticity(root, scope);
  if (kind == Kind::stokes) read_flow(root, scope);
}

template <int D>
void check_points(const std::vector<Setting>& points, const Mesh<D>& mesh, const Scope& scope) {
  if (points.empty()) return;
  std::vector<Point<D>> all;
  for (const Setting& point : points) all.push_back(as_point<D>(read_point(point, scope)));
  const FunctionSpace<D> space(mesh, P1{});
  const Function<D> zero{space, Vector<Accumulated>(space.layout())};
  try {
    evaluate(zero, all);
  } catch (const Error&) {
    // Only now is it worth a search for each, to find the line.
    for (std::size_t k = 0; k < all.size(); ++k)
      blaming(points[k], [&] { evaluate(zero, all[k]); });
    throw;
  }
}

template <int D>
void check_problem(const Setting& root, const Mesh<D>& mesh, Scope scope) {
  read_any_problem(root, scope);
  for (const Setting& entry : root["region"].list()) {
    const Selector on = read_on(entry);
    blaming(entry["on"], [&] { mesh.check_cell_groups(on); });
  }
  for (const Setting& entry : root["boundary"].list()) {
    const Selector on = read_on(entry);
    blaming(entry["on"], [&] { mesh.check_facet_groups(on); });
  }
  std::vector<Setting> points;
  for (const Setting& entry : root["point"].list()) points.push_back(entry["at"]);
  check_points(points, mesh, scope);

  for (const std::string& doubt : doubts_of(root, scope))
    issue_warning(mesh.communicator(), root.remark(doubt));
}

bool is_nonlinear(const Setting& root) {
  const auto uses_u = [&](const Setting& table) {
    return mentions(table["diffusion"], "u") || mentions(table["source"], "u") ||
           mentions(table["neumann"], "u") || mentions(table["robin"], "u") ||
           (root["time"] && mentions(table["capacity"], "u"));
  };
  return is_set_anywhere(root,
                         {"nonlinear", "diffusivity", "obstacle", "signorini", "radiation"}) ||
         std::ranges::any_of(problem_tables(root), uses_u);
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

template void check_points(const std::vector<Setting>&, const Mesh<1>&, const Scope&);
template void check_points(const std::vector<Setting>&, const Mesh<2>&, const Scope&);
template void check_points(const std::vector<Setting>&, const Mesh<3>&, const Scope&);
template void check_problem(const Setting&, const Mesh<1>&, Scope);
template void check_problem(const Setting&, const Mesh<2>&, Scope);
template void check_problem(const Setting&, const Mesh<3>&, Scope);

}  // namespace solve
