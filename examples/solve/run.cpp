#include "run.hpp"

#include <fstream>
#include <iostream>
#include <seam/comm/warnings.hpp>
#include <seam/io/file.hpp>

#include "checks.hpp"
#include "job.hpp"

namespace solve {

using namespace seam;

namespace {

/// This process's peak resident size, or 0 where Linux's /proc is absent.
GlobalIndex peak_memory() {
  std::ifstream status("/proc/self/status");
  GlobalIndex kibibytes = 0;
  for (std::string word; status >> word;) {
    if (word == "VmHWM:") status >> kibibytes;
  }
  return 1024 * kibibytes;
}

void check_outputs(const Communicator& world, const Setting& output) {
  output.allow({"vtu", "picture", "system", "vector", "estimate", "every", "inflows", "means",
                "probes", "csv", "forces"});
  for (const char* key : {"vtu", "picture", "vector", "csv"}) {
    if (output[key]) check_writable(world, output[key].path());
  }
  if (output["system"]) check_writable(world, output["system"].path() += "_A.mtx");
}

/// NAME_history.csv beside the VTU file or else the report, or in the working directory. The ending
/// keeps it from replacing a field's data of the same name.
std::filesystem::path default_history(const Arguments& arguments, const Setting& output) {
  std::error_code unknown;
  const auto report = std::filesystem::symlink_status(arguments.report, unknown);
  const bool has_report_file =  // and not /dev/stdout or its like
      !arguments.report.empty() && (is_regular_file(report) || !exists(report));
  std::filesystem::path beside = has_report_file ? arguments.report : arguments.problem.filename();
  if (output["vtu"]) beside = output["vtu"].path();
  return beside.replace_extension() += "_history.csv";
}

void write_report(Job& job, const SolveReport& verdict, const Warnings& warnings, double seconds,
                  const std::filesystem::path& path) {
  const Communicator& world = job.solver.comm;
  nlohmann::ordered_json report{{"converged", verdict.converged()},
                                {"reason", name(verdict.reason)},
                                {"iterations", verdict.iterations},
                                {"relative_residual", verdict.relative_residual},
                                {"scaled_residual", verdict.scaled_residual},
                                {"ranks", world.size()}};
  if (verdict.condition_estimate) report["condition_estimate"] = *verdict.condition_estimate;
  if (verdict.inner_iterations > 0) report["inner_iterations"] = verdict.inner_iterations;
  report.update(job.report);
  report["warnings"] = warnings.list_of_all_ranks(world);
  report["seconds"] = job.seconds;
  report["seconds"]["total"] = max_over_ranks(world, seconds);
  report["peak_memory_bytes"] = sum_over_ranks(world, peak_memory());
  // A warning may quote a name from a file in another encoding.
  write_text_file(world, path,
                  report.dump(2, ' ', false, nlohmann::json::error_handler_t::replace) + "\n");
}

void comment_on(const SolveReport& verdict, const SolverChoice& solver, bool in_time) {
  const bool by_newton = solver.nonlinear && solver.linear;
  if (!verdict.converged()) {
    std::cerr << "seam-solve: " << (by_newton ? "Newton's method " : "the solve ") << verdict
              << "; ";
    if (by_newton && verdict.reason != Reason::max_iterations)
      std::cerr << "no step lowers the residual, so check that the problem has a solution, or ";
    if (verdict.reason == Reason::max_iterations)
      std::cerr << "raise solver.max_iterations" << (by_newton ? " or solver.newton_steps" : "")
                << ", or ";
    if (verdict.reason == Reason::stagnation)
      std::cerr << "lower the contrast of the coefficients or the body's slenderness, which may be "
                   "more than rounding can "
                   "resolve, or ";
    if (in_time) std::cerr << "raise time.steps, or ";
    std::cerr << "choose another solver.method or solver.preconditioner\n";
  }
}

}  // namespace

bool run(const Communicator& world, const Arguments& arguments) {
  const Timer total;
  const Warnings warnings;
  // Every rank parses rank 0's bytes, and so finds the same faults in them.
  const Settings settings(arguments.problem,
                          read_text_file(world, arguments.problem, Settings::most_bytes),
                          arguments.assignments);
  const Setting root = settings.root();
  check_tables(root);
  Job job{root, SolverChoice(root, world), Progress(arguments.quiet || world.rank() != 0)};
  check_outputs(world, root["output"]);
  if (!arguments.report.empty()) check_writable(world, arguments.report);

  job.history = default_history(arguments, root["output"]);

  SolveReport verdict;
  std::string unsolved_field;
  try {
    verdict = root["system"] ? solve_system_file(job) : solve_on_mesh(job);
  } catch (const UnsolvedField& failure) {
    verdict = failure.verdict;
    job.report["unsolved_field"] = unsolved_field = failure.what();
  }
  if (verdict.converged()) warn_if_doubtful(world, "the solve", verdict);
  if (!arguments.report.empty())
    write_report(job, verdict, warnings, total.seconds(), arguments.report);
  if (world.rank() == 0 && !unsolved_field.empty()) {
    std::cerr << "seam-solve: " << unsolved_field << '\n';
  } else if (world.rank() == 0) {
    comment_on(verdict, job.solver, static_cast<bool>(root["time"]));
  }
  return verdict.converged();
}

}  // namespace solve
