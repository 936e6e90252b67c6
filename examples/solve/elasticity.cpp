// Solves for a displacement, and reports and writes what it does to the body.
#include "elasticity.hpp"

#include <seam/fem/forces.hpp>
#include <seam/fem/stress.hpp>
#include <seam/io/deformed_picture.hpp>
#include <seam/io/matrix_market.hpp>
#include <seam/solver/time_stepping.hpp>

#include "in_time.hpp"
#include "methods.hpp"
#include "problem.hpp"
#include "results.hpp"

namespace solve {

using namespace seam;

namespace {

template <int D>
std::vector<NamedField> body_arrays(const VectorFunction<D>& u, const Elasticity& body,
                                    const Scope& scope, std::vector<NamedField> more) {
  std::vector<NamedField> arrays{{"u", u},
                                 {"stress", stress(u, body)},
                                 {"von_mises", von_mises(u, body)},
                                 {"strain_energy_density", strain_energy_density(u, body)}};
  std::ranges::move(more, std::back_inserter(arrays));
  return with_regions_and_fields(std::move(arrays), u.space().mesh(), scope);
}

template <int D>
void report_probes(const VectorFunction<D>& u, const Elasticity& body, const Results<D>& results,
                   Job& job) {
  if (results.probes().empty()) return;
  const auto displacements = evaluate(u, results.probes());
  // On a body of revolution the hoop stress is as much a result as the others.
  const int axes = u.space().mesh().is_axisymmetric() ? 3 : D;
  for (std::size_t k = 0; const Tensor<3>& sigma : stresses(u, body, results.probes())) {
    std::vector<std::vector<double>> rows;
    for (const Point<3>& row : sigma.span().first(axes)) rows.emplace_back(&row[0], &row[0] + axes);
    job.report["probes"].push_back(displacements[k]);
    job.report["stresses"].push_back(rows);
    job.report["von_mises"].push_back(von_mises(sigma));
    job.progress.line(
        "probe", make_message("displacement ", list_text(displacements[k]), ", von Mises stress ",
                              von_mises(sigma), " at ", list_text(results.probes()[k].span())));
    ++k;
  }
}

template <int D>
void report_body(const VectorSolution<D>& u, const Elasticity& body, const Results<D>& results,
                 Job& job) {
  describe_mesh(u.space(), D * u.space().layout().global_size(), job);
  const double longest = value_range(nodal_length(u)).max;
  job.report["solution"] = {{"l2_norm", l2_norm(u)}, {"max", longest}};
  // What a failed solve leaves need not be finite, and balances nothing.
  if (!u.report.converged()) return;
  const double energy = job.report["solution"]["energy"] = strain_energy(u, body);
  job.progress.line("solution",
                    make_message("displacement up to ", longest, ", strain energy ", energy));
  report_probes(u, body, results, job);
  for (std::size_t k = 0;
       const Point<D>& force : boundary_forces(u, body, results.forces().groups)) {
    const std::string& name = results.forces().names[k++];
    job.report["forces"][name] = std::vector(force.span().begin(), force.span().end());
    job.progress.line("force", make_message(list_text(force.span()), " on ", name));
  }
}

template <int D>
VectorSolution<D> at_rest(const Mesh<D>& mesh, const Elasticity& body, const Scope& scope,
                          Job& job) {
  const VectorDiscretization<D> system(space_on(mesh, job), body);
  job.end_phase("assemble", make_message(D * system.space().layout().global_size(), " unknowns, ",
                                         element_name(job)));
  Vector<Accumulated> x(system.matrix().layout());
  SolveReport verdict = job.solve_linear(system.matrix(), system.rhs(), x, &system.stiffness());
  if (const Setting prefix = job.root["output"]["system"])
    write_matrix_market(prefix.path() += "_X.mtx", system.matrix().layout(), system.coordinates(),
                        D);
  VectorSolution<D> u{system.to_function(x), std::move(verdict)};
  if (const Setting vtu = job.root["output"]["vtu"]) {
    write_vtu(vtu.path(), u.report.converged()
                              ? body_arrays(u, body, scope, {{"reaction", reactions(u, body)}})
                              : with_regions_and_fields({{"u", u}}, mesh, scope));
    job.progress.line("wrote", vtu.path().string());
  }
  return u;
}

template <int D>
VectorSolution<D> in_motion(const Mesh<D>& mesh, const Results<D>& results, Scope& scope,
                            Job& job) {
  const Setting time = job.root["time"];
  const Coefficient initial = read_vector(time["initial"], scope);
  const Coefficient velocity = read_vector(time["velocity"], scope);
  const auto body_at = [root = job.root, scope](double now) {
    Scope then = scope;
    then.variables.time = now;
    return read_elasticity(root, then);
  };
  scope.time_is_read = false;
  const Elasticity first = read_elasticity(job.root, scope);
  VectorTimeStepper<D> stepper = with_element(job, [&]<Element E>(E /*element*/) {
    const Newmark<E> newmark = read_newmark<E>(job);
    return scope.time_is_read ? newmark.start(mesh, body_at, initial, velocity)
                              : newmark.start(mesh, first, initial, velocity);
  });

  Stepping steps{.unknowns = D * stepper.solution().space().layout().global_size(),
                 .advance = [&] { return stepper.advance(); },
                 .time = [&] { return stepper.time(); },
                 .arrays =
                     [&] {
                       return body_arrays(stepper.solution(), body_at(stepper.time()), scope,
                                          {{"u_t", stepper.velocity()}});
                     },
                 .measure =
                     [&] {
                       std::vector<double> values;
                       for (const auto& at_probe : evaluate(stepper.solution(), results.probes()))
                         values.insert(values.end(), at_probe.begin(), at_probe.end());
                       return values;
                     }};
  for (const std::string& probe : results.labels()) {
    for (int k = 0; k < D; ++k)
      steps.labels.push_back(
          make_message(probe, ' ', std::string_view("xyz")[mesh.placement().axes[k]]));
  }
  SolveReport verdict = take_steps(steps, job);
  scope.variables.time = stepper.time();
  return {stepper.solution(), std::move(verdict)};
}

}  // namespace

template <int D>
SolveReport solve_elasticity(const Mesh<D>& mesh, Scope& scope, Job& job) {
  const Results<D> results(job.root["output"], scope);
  const VectorSolution<D> u = job.root["time"]
                                  ? in_motion(mesh, results, scope, job)
                                  : at_rest(mesh, read_elasticity(job.root, scope), scope, job);
  const Elasticity body = read_elasticity(job.root, scope);
  report_body(u, body, results, job);
  if (const Setting exact = job.root["equation"]["exact"]) {
    const Coefficient known = read_vector(exact, scope);
    const double error = job.report["error"]["l2"] =
        blaming(exact, [&] { return l2_error(u, known); });
    job.progress.line("error", make_message(error, " in L2"));
  }
  if (const Setting picture = job.root["output"]["picture"]; picture && u.report.converged()) {
    write_picture(picture.path(), u, {.colour = von_mises(u, body)});
    job.progress.line("wrote", picture.path().string());
  }
  return u.report;
}

template SolveReport solve_elasticity(const Mesh<2>&, Scope&, Job&);
template SolveReport solve_elasticity(const Mesh<3>&, Scope&, Job&);

}  // namespace solve
