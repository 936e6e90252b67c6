#include "methods.hpp"

#include <seam/fem/boundary_extension.hpp>
#include <seam/solver/graded_bank_holst.hpp>
#include <seam/solver/newton.hpp>
#include <seam/solver/pfem/pfem.hpp>

#include "problem.hpp"

namespace solve {

using namespace seam;

namespace {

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
Solution<D> by_newton(const Mesh<D>& mesh, const Problem& problem, Job& job) {
  Solution<D> u = with_element(job, [&]<Element E>(E /*element*/) {
    return Newton<E>{job.solver.recipe(), job.solver.control.tolerance, job.solver.newton_steps,
                     job.monitor()}
        .solve(mesh, problem);
  });
  job.end_phase("solve", make_message("Newton's method ", u.report));
  return u;
}

template <int D>
Solution<D> by_pfem(const Mesh<D>& mesh, const Problem& problem, Job& job) {
  const Setting table = job.solver.table;
  const auto alternation =
      table["alternation"].pick<Alternation>({{"auto", Alternation::automatic},
                                              {"peaceman-rachford", Alternation::peaceman_rachford},
                                              {"dyakonov", Alternation::dyakonov},
                                              {"kellogg", Alternation::kellogg},
                                              {"lions-mercier-1", Alternation::lions_mercier_1},
                                              {"lions-mercier-2", Alternation::lions_mercier_2}});
  const bool relaxes = alternation == Alternation::lions_mercier_2 ||
                       (alternation == Alternation::automatic &&
                        is_set_anywhere(job.root, {"obstacle", "signorini"}));
  if (table["relaxation"] && !relaxes)
    table["relaxation"].refuse("applies only to the alternation lions-mercier-2");
  Solution<D> u = with_element(job, [&]<Element E>(E /*element*/) {
    PFEM<E> pfem{.alternation = alternation,
                 .partitioner = {},
                 .tolerance = job.solver.control.tolerance,
                 .max_iterations = job.solver.control.max_iterations,
                 .monitor = job.monitor()};
    table["rho"].read(pfem.rho);
    table["relaxation"].read(pfem.relaxation);
    return pfem.solve(mesh, problem);
  });
  job.end_phase("solve", make_message("PFEM ", u.report));
  return u;
}

}  // namespace

template <int D>
Solution<D> solve_equation(const Mesh<D>& mesh, Scope& scope, Job& job) {
  if (job.root["time"]) return solve_in_time(mesh, scope, job);
  const Problem problem = read_problem(job.root, scope);
  if (!job.solver.linear) return by_pfem(mesh, problem, job);
  if (wants_graded(job)) return by_graded_bank_holst(mesh, problem, job);
  return job.solver.nonlinear ? by_newton(mesh, problem, job)
                              : by_linear_solver(mesh, problem, job);
}

template Solution<1> solve_equation(const Mesh<1>&, Scope&, Job&);
template Solution<2> solve_equation(const Mesh<2>&, Scope&, Job&);
template Solution<3> solve_equation(const Mesh<3>&, Scope&, Job&);

}  // namespace solve
