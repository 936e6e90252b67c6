#include <seam/comm/warnings.hpp>
#include <seam/fem/inflow.hpp>
#include <seam/fem/norms.hpp>
#include <seam/io/picture.hpp>
#include <seam/mesh/axisymmetric.hpp>
#include <seam/solver/estimate.hpp>

#include "elasticity.hpp"
#include "fields.hpp"
#include "mesh.hpp"
#include "methods.hpp"
#include "modes.hpp"
#include "problem.hpp"
#include "results.hpp"
#include "stokes.hpp"

namespace solve {

using namespace seam;

namespace {

template <int D>
void describe(const Function<D>& u, const Coefficient& exact, Job& job) {
  describe_mesh(u.space, u.space.layout().global_size(), job);
  const auto [least, greatest] = value_range(u);
  auto& report = job.report;
  report["solution"] = {
      {"integral", integral(u)}, {"l2_norm", l2_norm(u)}, {"min", least}, {"max", greatest}};
  job.progress.line("solution", make_message("from ", least, " to ", greatest));
  if (wants_estimate(job)) {
    const double estimate = report["error"]["estimate"] = estimate_error(u).total;
    job.progress.line("estimate", make_message(estimate, " in the gradient"));
  }
  if (!exact.is_given()) return;
  try {
    const double l2 = l2_error(u, exact);
    const double h1 = h1_error(u, exact);
    report["error"].update({{"l2", l2}, {"h1", h1}});
    job.progress.line("error", make_message(l2, " in L2, ", h1, " in the gradient"));
  } catch (const Error& error) {
    job.root["equation"]["exact"].refuse("is wrong: ", error.what());
  }
}

/// Such as "z = 5, " for a mesh that does not lie where one of its dimension usually does.
template <int D>
std::string fixed_coordinates(const Mesh<D>& mesh) {
  const MeshPlacement& placement = mesh.placement();
  std::string words;
  bool is_usual = true;
  for (int k = D; k < 3; ++k) {
    const int axis = placement.axes[k];
    is_usual = is_usual && axis == k && placement.origin[axis] == 0;
    words += make_message(std::string_view("xyz")[axis], " = ", placement.origin[axis], ", ");
  }
  return is_usual ? "" : words;
}

/// The inflows, means and probes of a steady solution, and its VTU file.
template <int D>
void write_steady_results(const Solution<D>& u, const Results<D>& results, Scope& scope, Job& job) {
  const Problem problem = read_problem(job.root, scope);
  // What a failed solve leaves may lie where the coefficients have no value, and balances nothing.
  const bool is_solved = u.report.converged();
  if (is_solved && wants_numbers(job)) {
    const auto& groups = results.inflow_groups();
    results.report(
        results.measure(u, groups.empty() ? std::vector<double>() : inflows(u, problem, groups)),
        job);
  }
  if (const Setting vtu = job.root["output"]["vtu"]) {
    write_vtu(vtu.path(), vtu_arrays<D>(u, is_solved ? &problem : nullptr, scope));
    job.progress.line("wrote", vtu.path().string());
  }
}

template <int D>
Mesh<D> revolved_if_asked(const Mesh<D>& mesh, const Setting& root) {
  if (!is_axisymmetric(root)) return mesh;
  const Setting key = root["equation"]["axisymmetric"];
  if constexpr (D == 2) {
    return blaming(key, [&] { return axisymmetric(mesh); });
  } else {
    key.refuse("needs a mesh in 2D, with x as the radius and y as the axis, but this one is in ", D,
               "D");
  }
}

template <int D>
SolveReport solve_scalar(const Mesh<D>& mesh, const Results<D>& results, Scope& scope, Job& job) {
  const Solution<D> u = solve_equation(mesh, scope, job);
  describe(u, read_value(job.root["equation"]["exact"], scope), job);
  if (!job.root["time"]) write_steady_results(u, results, scope, job);
  if (const Setting picture = job.root["output"]["picture"]) {
    write_picture(picture.path(), u, u.report);
    job.progress.line("wrote", picture.path().string());
  }
  return u.report;
}

template <int D>
SolveReport solve_on(const MeshChoice& choice, Fields& fields, const Mesh<D>& first, Job& job) {
  const Setting exact = job.root["equation"]["exact"];
  Scope scope = fields.outline(first);
  const Kind kind = equation_kind(job.root);
  kind == Kind::scalar ? read_value(exact, scope) : read_vector(exact, scope);
  check_problem(job.root, first, scope);
  fields.attach(first);
  const Results<D> results(job.root["output"], scope);
  results.check(first, scope);

  const Mesh<D> mesh = job.naming_file([&] { return choice.finish(first, fields, job); });
  job.end_phase("mesh", make_message(mesh.cell_count(), " cells in ", D, "D, ",
                                     fixed_coordinates(mesh), mesh.subdomain_count(),
                                     " subdomains, ", mesh.communicator().size(), " ranks"));
  scope = fields.on(mesh, Purpose::result, job.progress);
  if (!scope.spellings.empty()) {
    std::string names;
    for (const std::string& name : scope.spellings) names += (names.empty() ? "" : ", ") + name;
    job.end_phase("fields", names);
  }
  return job.naming_file([&] {
    if (job.root["modes"]) return find_modes(mesh, scope, job);
    if constexpr (D > 1) {
      if (kind == Kind::elasticity) return solve_elasticity(mesh, scope, job);
      if (kind == Kind::stokes) return solve_stokes(mesh, scope, job);
    }
    return solve_scalar(mesh, results, scope, job);
  });
}

}  // namespace

SolveReport solve_on_mesh(Job& job) {
  check_combination(job);
  const MeshChoice choice(job);
  Fields fields(job.root, job.solver.comm);
  job.is_restart = job.root["time"]["start"] && fields.is_stored_in(job.root["time"]["initial"]);
  if (job.is_restart)
    fields.warn_of_other_time(job.root["time"]["initial"], start_time(job.root), job.solver.comm);
  if (job.root["adapt"]) fields.check_adaptable(wants_graded(job));
  return std::visit(
      [&](const auto& mesh) {
        return solve_on(choice, fields, revolved_if_asked(mesh, job.root), job);
      },
      choice.read(job.solver.comm));
}

}  // namespace solve
