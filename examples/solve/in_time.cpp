#include <seam/io/csv.hpp>
#include <seam/io/time_series.hpp>
#include <seam/solver/time_stepping.hpp>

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
                             double step, const Job& job) {
  const Setting time = job.root["time"];
  const Coefficient initial = read_value(time["initial"], scope);
  const Control newton{job.solver.control.tolerance, job.solver.newton_steps};
  is_wave(time) ? time.allow({"equation", "start", "end", "steps", "lumped", "initial", "velocity",
                              "beta", "gamma"})
                : time.allow({"equation", "start", "end", "steps", "lumped", "initial", "theta",
                              "damped_steps"});
  bool lumped = false;
  time["lumped"].read(lumped);
  return with_element(job, [&]<Element E>(E /*element*/) {
    Newmark<E> wave{.step = step, .linear = job.solver.recipe(), .newton = newton};
    ThetaScheme<E> heat{.step = step, .linear = job.solver.recipe(), .newton = newton};
    wave.start_time = heat.start_time = start_time(job.root);
    wave.lumped = heat.lumped = lumped;
    time["beta"].read(wave.beta);
    time["gamma"].read(wave.gamma);
    time["theta"].read(heat.theta);
    time["damped_steps"].read(heat.damped_steps, 0);
    return is_wave(time) ? wave.start(mesh, problem, initial, read_value(time["velocity"], scope))
                         : heat.start(mesh, problem, initial);
  });
}

/// Writes what the table output asks of a run in time: a series of VTU files, and a CSV file of the
/// inflows, means and probes. Every call is collective.
template <int D>
class Recorder {
 public:
  Recorder(const TimeStepper<D>& stepper, TimeDependentProblem problem, Scope scope, Job& job)
      : stepper_(&stepper),
        problem_(std::move(problem)),
        scope_(std::move(scope)),
        job_(&job),
        output_(job.root["output"]),
        results_(output_, scope_) {
    output_["every"].read(every_, 1);
    if (const Setting vtu = output_["vtu"]) {
      const auto index = vtu.path().replace_extension(".pvd");
      const bool pieces = vtu.path().extension() == ".pvtu";
      series_ = job.is_restart ? TimeSeries::continued(index, pieces) : TimeSeries(index, pieces);
    }
    if (!wants_numbers(job)) return;
    static_cast<void>(
        stepper.inflows(results_.inflow_groups()));  // a refusal must cost no old file
    history_ = job.is_restart
                   ? CsvHistory::continued(job.solver.comm, history_path(), results_.labels())
                   : CsvHistory(job.solver.comm, history_path(), results_.labels());
  }

  void record(int step, bool is_last) {
    if (series_ && (step % every_ == 0 || is_last)) series_->write(stepper_->time(), arrays());
    if (!history_) return;
    values_ = results_.measure(stepper_->solution(), stepper_->inflows(results_.inflow_groups()));
    history_->write(stepper_->time(), values_);
  }

  /// Reports and writes the last step that converged.
  void finish() {
    results_.report(values_, *job_);
    if (history_) job_->progress.line("wrote", history_path().string());
    if (const Setting vtu = output_["vtu"]) {
      if (vtu.path().extension() != ".pvd") write_vtu(vtu.path(), arrays());
      job_->progress.line("wrote", vtu.path().string());
    }
  }

 private:
  [[nodiscard]] std::filesystem::path history_path() const {
    return output_["csv"] ? output_["csv"].path() : job_->history;
  }

  [[nodiscard]] std::vector<NamedField> arrays() const {
    const Problem now = problem_.at(stepper_->time());
    std::vector<NamedField> all = vtu_arrays(stepper_->solution(), &now, scope_);
    if (is_wave(job_->root["time"]))
      all.emplace_back("u_t", stepper_->velocity());  // for a restart
    return all;
  }

  const TimeStepper<D>* stepper_;
  TimeDependentProblem problem_;
  Scope scope_;
  Job* job_;
  Setting output_;
  Results<D> results_;
  int every_ = 1;
  std::optional<TimeSeries> series_;
  std::optional<CsvHistory> history_;
  std::vector<double> values_;
};

}  // namespace

template <int D>
Solution<D> solve_in_time(const Mesh<D>& mesh, Scope& scope, Job& job) {
  const Setting time = job.root["time"];
  const int steps = time["steps"].integer(1);
  const double start = start_time(job.root);
  const double end = time["end"].number();
  if (!(end > start) && time["start"])
    time["end"].refuse("is the final time, and must lie after time.start = ", start, ", not at ",
                       end);
  if (!(end > start)) time["end"].refuse("must be positive, as the step size must, not ", end);
  const TimeDependentProblem problem = read_evolving(job.root, scope);
  TimeStepper<D> stepper = start_stepper(mesh, problem, scope, (end - start) / steps, job);
  job.end_phase("setup", make_message(stepper.solution().space.layout().global_size(),
                                      " unknowns, ", steps, " steps"));

  Recorder<D> recorder(stepper, problem, scope, job);
  recorder.record(0, false);
  SolveReport verdict;
  GlobalIndex iterations = 0;
  for (int step = 1; step <= steps; ++step) {
    verdict = stepper.advance();
    iterations += verdict.iterations;
    if (!verdict.converged()) break;
    job.progress.time_step(step, steps, stepper.time(), verdict.iterations);
    recorder.record(step, step == steps);
  }
  scope.variables.time = stepper.time();
  job.report["time"] = {{"reached", stepper.time()}, {"iterations", iterations}};
  job.end_phase("solve", make_message("t = ", stepper.time(), "; the last step ", verdict));
  recorder.finish();
  return {stepper.solution(), verdict};
}

template Solution<1> solve_in_time(const Mesh<1>&, Scope&, Job&);
template Solution<2> solve_in_time(const Mesh<2>&, Scope&, Job&);
template Solution<3> solve_in_time(const Mesh<3>&, Scope&, Job&);

}  // namespace solve
