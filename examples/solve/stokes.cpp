// Stokes flow: its keys, its two solvers and its results.
#include "stokes.hpp"

#include <seam/io/stokes_vtu.hpp>
#include <seam/solver/pfem/stokes.hpp>

#include "own_iteration.hpp"
#include "problem.hpp"
#include "results.hpp"

namespace solve {

using namespace seam;

namespace {

/// A list with a value for each axis, or 0 for all.
template <int D>
std::array<Coefficient, D> read_components(const Setting& key, Scope& scope) {
  std::array<Coefficient, D> components;
  components.fill(0.0);
  if (!key || (!key.is_list() && !key.is_string() && key.number() == 0)) return components;
  const auto entries = key.one_or_list();
  if (std::ssize(entries) != D)
    key.refuse("must be a list of ", D, " values on this mesh; decimals take a point");
  for (int k = 0; k < D; ++k) components[k] = read_value(entries[k], scope);
  return components;
}

template <int D>
StokesProblem<D> read_stokes(const Setting& root, Scope& scope) {
  const Setting equation = root["equation"];
  StokesProblem<D> problem{.force = read_components<D>(equation["force"], scope)};
  if (equation["viscosity"]) problem.viscosity = read_value(equation["viscosity"], scope);
  equation["compatibility_tolerance"].read(problem.compatibility_tolerance);
  for (const Setting& entry : root["boundary"].list()) {
    entry.allow({"on", "velocity"});
    if (!entry["velocity"]) entry.refuse("needs the key velocity; an outlet needs no entry");
    problem = problem.velocity(read_on(entry), read_components<D>(entry["velocity"], scope));
  }
  return problem;
}

template <int D>
StokesSolution<D> flow_by_minres(const Mesh<D>& mesh, const StokesProblem<D>& problem, Job& job) {
  const OwnIteration iteration = read_own_iteration(job, "minres");
  return seam::solve_stokes(
      mesh, problem,
      StokesMINRES<AnySmoother<>>{.preconditioner = iteration.preconditioner,
                                  .tolerance = job.solver.control.tolerance,
                                  .max_iterations = job.solver.control.max_iterations,
                                  .monitor = monitor_after_setup(job, iteration.name)});
}

template <int D>
StokesSolution<D> flow_by_pfem(const Mesh<D>& mesh, const StokesProblem<D>& problem, Job& job) {
  const Setting table = job.solver.table;
  PFEM<> pfem{.alternation = table["alternation"].pick<Alternation>(
                  {{"auto", Alternation::automatic},
                   {"lions-mercier-1", Alternation::lions_mercier_1},
                   {"lions-mercier-2", Alternation::lions_mercier_2}}),
              .partitioner = {},
              .tolerance = job.solver.control.tolerance,
              .max_iterations = job.solver.control.max_iterations,
              .monitor = monitor_after_setup(job, "pfem")};
  if (table["relaxation"] && pfem.alternation == Alternation::lions_mercier_1)
    table["relaxation"].refuse("applies only to the alternation lions-mercier-2");
  table["rho"].read(pfem.rho);
  table["relaxation"].read(pfem.relaxation);
  return seam::solve_stokes(mesh, problem, pfem);
}

/// A probe's pressure is interpolated between the facets, where it is the mean of the two cells.
template <int D>
void report_flow(const StokesSolution<D>& flow, const std::vector<Point<D>>& probes, Job& job) {
  const VectorFunction<D> u{flow.velocity};
  const double fastest = value_range(nodal_length(u)).max;
  job.report["solution"] = {{"l2_norm", l2_norm(u)}, {"max", fastest}};
  job.progress.line("solution", make_message("speed up to ", fastest));
  if (probes.empty() || !flow.report.converged()) return;
  const auto velocities = evaluate(u, probes);
  const auto pressures = evaluate(interpolate(u.space(), pressure_field(flow)), probes);
  job.report["probes"] = velocities;
  job.report["pressures"] = pressures;
  for (std::size_t k = 0; k < probes.size(); ++k) {
    job.progress.line("probe", make_message("velocity ", list_text(velocities[k]), ", pressure ",
                                            pressures[k], " at ", list_text(probes[k].span())));
  }
}

}  // namespace

void read_flow(const Setting& root, Scope& scope) {
  if (scope.dimension == 1) root["equation"]["kind"].refuse("cannot be stokes on a mesh in 1D");
  if (scope.dimension == 2) read_stokes<2>(root, scope);
  if (scope.dimension == 3) read_stokes<3>(root, scope);
}

template <int D>
SolveReport solve_stokes(const Mesh<D>& mesh, Scope& scope, Job& job) {
  const StokesProblem<D> problem = read_stokes<D>(job.root, scope);
  const StokesSolution<D> flow =
      job.solver.linear ? flow_by_minres(mesh, problem, job) : flow_by_pfem(mesh, problem, job);
  job.end_phase("solve", make_message(flow.report));
  describe_mesh(flow.velocity[0].space,
                (D * flow.velocity[0].space.layout().global_size()) + mesh.cell_count(), job);
  report_flow(flow, Results<D>(job.root["output"], scope).probes(), job);
  if (const Setting vtu = job.root["output"]["vtu"]) {
    write_vtu(vtu.path(), with_regions_and_fields(vtu_fields(flow), mesh, scope));
    job.progress.line("wrote", vtu.path().string());
  }
  return flow.report;
}

template SolveReport solve_stokes(const Mesh<2>&, Scope&, Job&);
template SolveReport solve_stokes(const Mesh<3>&, Scope&, Job&);

}  // namespace solve
