#include "in_time.hpp"

#include <seam/io/csv.hpp>
#include <seam/io/time_series.hpp>

#include "methods.hpp"
#include "problem.hpp"
#include "results.hpp"

namespace solve {

using namespace seam;

namespace {

/// The problem at each time. Its formulas are read anew, since a stepper may hold the problems of
/// two times at once.
TimeDependentProblem read_evolving(const Setting& root, Scope scope) {
  scope.time_is_read = false;
  const Problem first = read_problem(root, scope);
  if (!scope.time_is_read) return first;
  return [root, scope](double time) {
    Scope then = scope;
    then.variables.time = time;
    return read_problem(root, then);
  };
}

template <int D>
TimeStepper<D> start_stepper(const Mesh<D>& mesh, const TimeDependentProblem& problem, Scope& scope,
                             const Job& job) {
  const Setting time = job.root["time"];
  const Coefficient initial = read_value(time["initial"], scope);
  return with_element(job, [&]<Element E>(E /*element*/) {
    if (is_wave(time))
      return read_newmark<E>(job).start(mesh, problem, initial,
                                        read_value(time["velocity"], scope));
    time.allow({"equation", "start", "end", "steps", "lumped", "initial", "theta", "damped_steps"});
    ThetaScheme<E> heat{.step = step_size(job.root),
                        .linear = job.solver.recipe(),
                        .newton = {job.solver.control.tolerance, job.solver.newton_steps},
                        .start_time = start_time(job.root)};
    time["lumped"].read(heat.lumped);
    time["theta"].read(heat.theta);
    time["damped_steps"].read(heat.damped_steps, 0);
    return heat.start(mesh, problem, initial);
  });
}

/// Writes what the table output asks of a run in time: a series of VTU files, and a CSV file of the
/// inflows, means and probes. Every call is collective.
class Recorder {
 public:
  Recorder(const Stepping& stepping, Job& job)
      : stepping_(&stepping), job_(&job), output_(job.root["output"]) {
    output_["every"].read(every_, 1);
    if (const Setting vtu = output_["vtu"]) {
      const auto index = vtu.path().replace_extension(".pvd");
      const bool pieces = vtu.path().extension() == ".pvtu";
      series_ = job.is_restart ? TimeSeries::continued(index, pieces) : TimeSeries(index, pieces);
    }
    if (!wants_numbers(job)) return;
    stepping.measure();  // a refusal must cost no old file
    history_ = job.is_restart
                   ? CsvHistory::continued(job.solver.comm, history_path(), stepping.labels)
                   : CsvHistory(job.solver.comm, history_path(), stepping.labels);
  }

  void record(int step, bool is_last) {
    if (series_ && (step % every_ == 0 || is_last))
      series_->write(stepping_->time(), stepping_->arrays());
    if (history_) history_->write(stepping_->time(), stepping_->measure());
  }

  /// Writes the last step that converged.
  void finish() {
    if (history_) job_->progress.line("wrote", history_path().string());
    if (const Setting vtu = output_["vtu"]) {
      if (vtu.path().extension() != ".pvd") write_vtu(vtu.path(), stepping_->arrays());
      job_->progress.line("wrote", vtu.path().string());
    }
  }

 private:
  [[nodiscard]] std::filesystem::path history_path() const {
    return output_["csv"] ? output_["csv"].path() : job_->history;
  }

  const Stepping* stepping_;
  Job* job_;
  Setting output_;
  int every_ = 1;
  std::optional<TimeSeries> series_;
  std::optional<CsvHistory> history_;
};

}  // namespace

double step_size(const Setting& root) {
  const Setting time = root["time"];
  const int steps = time["steps"].integer(1);
  const double start = start_time(root);
  const double end = time["end"].number();
  if (!(end > start) && time["start"])
    time["end"].refuse("is the final time, and must lie after time.start = ", start, ", not at ",
                       end);
  if (!(end > start)) time["end"].refuse("must be positive, as the step size must, not ", end);
  return (end - start) / steps;
}

SolveReport take_steps(const Stepping& stepping, Job& job) {
  const int steps = job.root["time"]["steps"].integer(1);
  job.end_phase("setup", make_message(stepping.unknowns, " unknowns, ", steps, " steps"));
  Recorder recorder(stepping, job);
  recorder.record(0, false);
  SolveReport verdict;
  GlobalIndex iterations = 0;
  for (int step = 1; step <= steps; ++step) {
    verdict = stepping.advance();
    iterations += verdict.iterations;
    if (!verdict.converged()) break;
    job.progress.time_step(step, steps, stepping.time(), verdict.iterations);
    recorder.record(step, step == steps);
  }
  job.report["time"] = {{"reached", stepping.time()}, {"iterations", iterations}};
  job.end_phase("solve", make_message("t = ", stepping.time(), "; the last step ", verdict));
  recorder.finish();
  return verdict;
}

template <int D>
Solution<D> solve_in_time(const Mesh<D>& mesh, Scope& scope, Job& job) {
  const TimeDependentProblem problem = read_evolving(job.root, scope);
  TimeStepper<D> stepper = start_stepper(mesh, problem, scope, job);
  const Results<D> results(job.root["output"], scope);
  std::vector<double> measured;
  const auto arrays = [&] {
    const Problem now = problem.at(stepper.time());
    std::vector<NamedField> all = vtu_arrays(stepper.solution(), &now, scope);
    if (is_wave(job.root["time"])) all.emplace_back("u_t", stepper.velocity());  // for a restart
    return all;
  };
  const auto measure = [&] {
    return measured = results.measure(stepper.solution(), stepper.inflows(results.inflow_groups()));
  };
  SolveReport verdict = take_steps(
      {stepper.solution().space.layout().global_size(), [&] { return stepper.advance(); },
       [&] { return stepper.time(); }, arrays, measure, results.labels()},
      job);
  scope.variables.time = stepper.time();
  results.report(measured, job);
  return {stepper.solution(), std::move(verdict)};
}

template Solution<1> solve_in_time(const Mesh<1>&, Scope&, Job&);
template Solution<2> solve_in_time(const Mesh<2>&, Scope&, Job&);
template Solution<3> solve_in_time(const Mesh<3>&, Scope&, Job&);

}  // namespace solve
