// The table solver for modes and Stokes flow, which bring their own iteration.
#pragma once

#include <string>

#include "job.hpp"

namespace solve {

/// A preconditioner, and the name of the solver that it is part of.
struct OwnIteration {
  seam::AnySmoother<> preconditioner;
  std::string name;
};

/// Refuses another method than `iteration`, and the keys that only other methods read.
inline OwnIteration read_own_iteration(const Job& job, const std::string& iteration) {
  SolverOptions options(job.solver.table);
  if (job.solver.method != "auto")
    options["method"].refuse("must be auto, which is ", iteration, " for this problem");
  for (const char* key : {"method", "tolerance", "max_iterations", "communication"}) options[key];
  const std::string name = job.solver.linear ? job.solver.linear->preconditioner : "auto";
  options["preconditioner"];
  const std::string own = name == "auto" ? "amg" : name;
  OwnIteration chosen{read_preconditioner(own, options), iteration + " with " + own};
  options.refuse_unused(chosen.name);
  return chosen;
}

/// The job's monitor, which first ends the phase setup.
inline std::function<void(int, double)> monitor_after_setup(Job& job, const std::string& name) {
  job.report["solver"] = name;
  return [&job, name, show = job.monitor()](int iteration, double residual) {
    if (iteration == 0) job.end_phase("setup", name);
    show(iteration, residual);
  };
}

}  // namespace solve
