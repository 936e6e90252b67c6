#include "methods.hpp"

#include <seam/io/time_series.hpp>
#include <seam/solver/estimate.hpp>
#include <seam/solver/pfem/pfem.hpp>
#include <seam/solver/time_stepping.hpp>

#include "problem.hpp"

namespace solve {

using namespace seam;

namespace {

template <int D>
TimeStepper<D> start_stepper(const Mesh<D>& mesh, const Problem& problem, double step,
                             const Job& job) {
  const Setting time = job.root["time"];
  const auto at = [problem, clock = job.clock](double t) {
    clock->time = t;
    return problem;
  };
  const TimeDependentProblem evolving = job.clock->is_read ? TimeDependentProblem(at) : problem;
  const Coefficient initial = read_value(time["initial"], job.clock);
  const Control newton{job.solver.control.tolerance, job.solver.newton_steps};
  if (!time["equation"]) time.refuse("needs the key equation, which is wave or heat");
  const bool is_wave = time["equation"].choice({"wave", "heat"}) == "wave";
  is_wave ? time.allow({"equation", "end", "steps", "initial", "velocity", "beta", "gamma"})
          : time.allow({"equation", "end", "steps", "initial", "theta", "damped_steps"});
  return with_element(job, [&]<Element E>(E /*element*/) {
    Newmark<E> wave{.step = step, .linear = job.solver.recipe(), .newton = newton};
    ThetaScheme<E> heat{.step = step, .linear = job.solver.recipe(), .newton = newton};
    time["beta"].read(wave.beta);
    time["gamma"].read(wave.gamma);
    time["theta"].read(heat.theta);
    time["damped_steps"].read(heat.damped_steps, 0);
    return is_wave ? wave.start(mesh, evolving, initial, read_value(time["velocity"], job.clock))
                   : heat.start(mesh, evolving, initial);
  });
}

}  // namespace

template <int D>
Solution<D> Methods<D>::by_newton(const Mesh<D>& mesh, const Problem& problem, Job& job) {
  Solution<D> u = with_element(job, [&]<Element E>(E /*element*/) {
    return Newton<E>{job.solver.recipe(), job.solver.control.tolerance, job.solver.newton_steps,
                     job.monitor()}
        .solve(mesh, problem);
  });
  job.end_phase("solve", make_message("Newton's method ", u.report));
  return u;
}

template <int D>
Solution<D> Methods<D>::by_pfem(const Mesh<D>& mesh, const Problem& problem, Job& job) {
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

template <int D>
Solution<D> Methods<D>::in_time(const Mesh<D>& mesh, const Problem& problem, Job& job) {
  const Setting time = job.root["time"];
  const int steps = time["steps"].integer(1);
  const double end = time["end"].number();
  if (!(end > 0)) time["end"].refuse("must be positive, as the step size must, not ", end);
  TimeStepper<D> stepper = start_stepper(mesh, problem, end / steps, job);
  job.end_phase("setup", make_message(stepper.solution().space.layout().global_size(),
                                      " unknowns, ", steps, " steps"));

  const Setting output = job.root["output"];
  int every = 1;
  output["every"].read(every, 1);
  std::optional<TimeSeries> series;
  if (output["vtu"])
    series.emplace(output["vtu"].path().replace_extension(".pvd"),
                   output["vtu"].path().extension() == ".pvtu");
  if (series) series->write(0, stepper.solution());

  SolveReport verdict;
  GlobalIndex iterations = 0;
  for (int step = 1; step <= steps; ++step) {
    verdict = stepper.advance();
    iterations += verdict.iterations;
    if (!verdict.converged()) break;
    job.progress.time_step(step, steps, stepper.time(), verdict.iterations);
    if (series && (step % every == 0 || step == steps))
      series->write(stepper.time(), stepper.solution());
  }
  job.clock->time = stepper.time();
  job.report["time"] = {{"reached", stepper.time()}, {"iterations", iterations}};
  job.end_phase("solve", make_message("t = ", stepper.time(), "; the last step ", verdict));
  return {stepper.solution(), verdict};
}

template <int D>
double Methods<D>::estimate(const Function<D>& u) {
  return estimate_error(u).total;
}

template struct Methods<1>;
template struct Methods<2>;
template struct Methods<3>;

}  // namespace solve
