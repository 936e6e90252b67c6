// seam-solve: runs the library from a problem file. docs/problem-file.md describes the keys.
//   mpirun -n 2 seam-solve examples/heat/chip.toml --set mesh.refine=2 --report report.json

#include <CLI/CLI.hpp>
#include <iostream>
#include <seam/comm/environment.hpp>
#include <seam/core/version.hpp>

#include "run.hpp"

namespace {

constexpr int solved = 0;
constexpr int bad_input = 2;
constexpr int not_converged = 3;

int parse_and_run(const seam::Communicator& world, int argc, char** argv) {
  solve::Arguments arguments;
  std::string problem;
  std::string report;
  CLI::App app("Solves an elliptic PDE that a problem file describes.", "seam-solve");
  app.add_option("problem", problem, "The problem file, in TOML")->required();
  app.add_option("--set", arguments.assignments, "Overrides a key of the file")
      ->type_name("KEY=VALUE")
      ->allow_extra_args(false);
  app.add_option("--report", report, "Writes the results and timings as JSON")->type_name("FILE");
  app.add_flag("--quiet", arguments.quiet, "Prints nothing but errors");
  app.set_version_flag("--version", "seam-solve " + std::string(seam::version));
  app.footer("Exit status: 0 solved, 1 MPI failed, 2 bad input, 3 not converged.");
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& outcome) {
    if (world.rank() == 0) app.exit(outcome);
    return outcome.get_exit_code() == 0 ? solved : bad_input;
  }
  arguments.problem = problem;
  arguments.report = report;
  return solve::run(world, arguments) ? solved : not_converged;
}

}  // namespace

int main(int argc, char** argv) {  // NOLINT(bugprone-exception-escape): MPI cannot have ended yet
  const seam::Environment environment;
  const seam::Communicator& world = environment.world();
  try {
    return parse_and_run(world, argc, argv);
  } catch (const seam::Error& error) {
    if (world.rank() == 0) std::cerr << "seam-solve: " << error.what() << '\n';
  } catch (const std::exception& error) {
    // Such as running out of memory between two messages: the other ranks cannot be told.
    std::cerr << "seam-solve: rank " << world.rank() << " failed: " << error.what() << '\n';
    if (world.size() > 1) MPI_Abort(MPI_COMM_WORLD, bad_input);
  }
  return bad_input;
}
