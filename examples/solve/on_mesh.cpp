#include <seam/comm/warnings.hpp>
#include <seam/fem/boundary_extension.hpp>
#include <seam/fem/norms.hpp>
#include <seam/io/picture.hpp>
#include <seam/io/vtu.hpp>
#include <seam/mesh/partition_quality.hpp>
#include <seam/solver/graded_bank_holst.hpp>

#include "mesh.hpp"
#include "methods.hpp"
#include "problem.hpp"

namespace solve {

using namespace seam;

namespace {

bool wants_estimate(const Job& job) {
  bool wanted = false;
  job.root["output"]["estimate"].read(wanted);
  return wanted;
}

bool wants_graded(const Job& job) {
  bool wanted = false;
  job.root["adapt"]["graded"].read(wanted);
  return wanted;
}

void check_graded(const Job& job) {
  const Setting adapt = job.root["adapt"];
  if (!wants_graded(job)) {
    if (adapt["layers"]) adapt["layers"].refuse("needs adapt.graded = true");
    return;
  }
  if (job.solver.method != "bank-holst") adapt["graded"].refuse("is for the method bank-holst");
  if (job.solver.nonlinear) adapt["graded"].refuse("is for linear problems; remove it");
  if (adapt["layers"]) static_cast<void>(adapt["layers"].integer(1));
  for (const Setting& key : {job.solver.table["storage"], job.solver.table["distribution"],
                             job.root["equation"]["dirichlet_by"], job.root["output"]["system"]}) {
    if (key) key.refuse("does not go with adapt.graded; remove one of them");
  }
}

/// Refuses keys that the way to the solution would ignore, before any work is done.
void check_combination(const Job& job) {
  const Setting equation = job.root["equation"];
  const Setting output = job.root["output"];
  equation.allow({"element", "diffusion", "convection", "reaction", "source", "stabilization",
                  "nonlinear", "diffusivity", "obstacle", "exact", "compatibility_tolerance",
                  "dirichlet_by"});
  job.root["time"].allow({"equation", "end", "steps", "initial", "velocity", "beta", "gamma",
                          "theta", "damped_steps"});
  if (job.root["time"] && equation["compatibility_tolerance"])
    equation["compatibility_tolerance"].refuse("is for steady problems");
  if (output["vector"])
    output["vector"].refuse("is for the table system; a mesh's solution goes to output.vtu");
  if (output["every"] && !(job.root["time"] && output["vtu"]))
    output["every"].refuse("needs the table time and output.vtu");
  if (!job.root["time"] && output["vtu"] && output["vtu"].path().extension() == ".pvd")
    output["vtu"].refuse("can be a .pvd file only with the table time");
  for (const Setting& key : {equation["dirichlet_by"], output["system"]}) {
    if (key && (job.root["time"] || job.solver.nonlinear || !job.solver.linear))
      key.refuse("is for steady linear problems, and not for pfem");
  }
  if (element_name(job) != "P1" && (job.root["adapt"] || wants_estimate(job)))
    equation["element"].refuse("must be P1 for adapt and for output.estimate");
  check_graded(job);
}

template <int D>
Solution<D> by_linear_solver(const Mesh<D>& mesh, const Problem& problem, Job& job) {
  const auto dirichlet = job.root["equation"]["dirichlet_by"].pick<DirichletBy>(
      {{"elimination", DirichletBy::elimination},
       {"identity-rows", DirichletBy::identity_rows},
       {"penalty", DirichletBy::penalty}});
  const auto system = with_element(
      job, [&](auto element) { return Discretization<D>(mesh, problem, element, dirichlet); });
  warn_if_unstable(system.space(), problem);
  job.end_phase("assemble", make_message(system.space().layout().global_size(), " unknowns, ",
                                         element_name(job)));
  Vector<Accumulated> x(system.matrix().layout());
  if (job.root["solver"]["cycle"].choice({"v", "w", "f", "full"}) == "full")
    x = system.to_vector(extend_boundary_values(system.space(), problem));
  SolveReport verdict = job.solve_linear(system.matrix(), system.rhs(), x);
  return {system.to_function(x), std::move(verdict)};
}

template <int D>
Solution<D> by_graded_bank_holst(const Mesh<D>& mesh, const Problem& problem, Job& job) {
  const std::string name = "bank-holst on graded meshes";
  SolverOptions options(job.solver.table);
  GradedBankHolst<FlexibleGMRES<>, AnySmoother<>> solver{
      .local = read_smoother(options["local"].choice(smoother_names()), options),
      .tolerance = job.solver.control.tolerance,
      .max_iterations = job.solver.control.max_iterations,
      .monitor = [&, show = job.monitor()](int iteration, double residual) {
        if (iteration == 0) job.end_phase("setup", name);
        show(iteration, residual);
      }};
  options["restart"].read(solver.method.restart, 1);
  job.root["adapt"]["layers"].read(solver.layers, 1);
  const Mesh<D>& coarse = job.coarse ? std::get<Mesh<D>>(*job.coarse) : mesh;
  Solution<D> u = solver.solve(coarse, mesh, problem);
  job.end_phase("solve", make_message(u.report));
  job.report["solver"] = name;
  return u;
}

template <int D>
void describe(const Function<D>& u, const Coefficient& exact, Job& job) {
  const Mesh<D>& mesh = u.space.mesh();
  const auto [least, greatest] = value_range(u);
  const PartitionQuality quality = partition_quality(mesh);
  auto& report = job.report;
  report["unknowns"] = u.space.layout().global_size();
  report["subdomains"] = mesh.subdomain_count();
  report["mesh"] = {{"dimension", D},
                    {"cells", mesh.cell_count()},
                    {"vertices", mesh.vertex_count()},
                    {"measure", mesh.measure()},
                    {"pieces", mesh.piece_count()}};
  report["partition"] = {{"cut", quality.cut},
                         {"balance", quality.balance},
                         {"interface_measure", quality.interface_measure},
                         {"aspect_ratio", quality.aspect_ratio}};
  report["solution"] = {
      {"integral", integral(u)}, {"l2_norm", l2_norm(u)}, {"min", least}, {"max", greatest}};
  job.progress.line("solution", make_message("from ", least, " to ", greatest));
  if (wants_estimate(job)) {
    const double estimate = report["error"]["estimate"] = Methods<D>::estimate(u);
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

template <int D>
SolveReport solve_on(const MeshChoice& choice, const Mesh<D>& first, Job& job) {
  job.clock->placement = first.placement();
  const Coefficient exact = read_value(job.root["equation"]["exact"], job.clock);
  job.clock->is_read = false;
  const Problem problem = read_problem(
      job.root, job.clock, D, [&](const Selector& on) { first.check_cell_groups(on); },
      [&](const Selector& on) { first.check_facet_groups(on); });
  if (is_blank(job.root)) {
    issue_warning(
        first.communicator(),
        make_message(
            "the problem has no load and no boundary condition, so its solution is zero; give "
            "equation.source or a [[boundary]] entry",
            job.root["time"] ? ", or time.initial" : ""));
  }
  const Solution<D> u = job.naming_file([&] {
    const Mesh<D> mesh = choice.finish(first, problem, job);
    job.end_phase("mesh", make_message(mesh.cell_count(), " cells in ", D, "D, ",
                                       fixed_coordinates(mesh), mesh.subdomain_count(),
                                       " subdomains, ", mesh.communicator().size(), " ranks"));
    if (job.root["time"]) return Methods<D>::in_time(mesh, problem, job);
    if (!job.solver.linear) return Methods<D>::by_pfem(mesh, problem, job);
    if (wants_graded(job)) return by_graded_bank_holst(mesh, problem, job);
    return job.solver.nonlinear ? Methods<D>::by_newton(mesh, problem, job)
                                : by_linear_solver(mesh, problem, job);
  });
  describe(u, exact, job);
  if (const Setting vtu = job.root["output"]["vtu"]) {
    if (vtu.path().extension() != ".pvd") write_vtu(vtu.path(), u);
    job.progress.line("wrote", vtu.path().string());
  }
  if (const Setting picture = job.root["output"]["picture"]) {
    write_picture(picture.path(), u, u.report);
    job.progress.line("wrote", picture.path().string());
  }
  return u.report;
}

}  // namespace

SolveReport solve_on_mesh(Job& job) {
  check_combination(job);
  const MeshChoice choice(job);
  return std::visit([&](const auto& mesh) { return solve_on(choice, mesh, job); },
                    choice.read(job.solver.comm));
}

}  // namespace solve
