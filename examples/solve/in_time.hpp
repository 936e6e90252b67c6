#pragma once

#include <functional>
#include <seam/io/vtu.hpp>
#include <seam/solver/time_stepping.hpp>
#include <string>
#include <vector>

#include "checks.hpp"
#include "job.hpp"

namespace solve {

/// The step that the table time asks for.
double step_size(const Setting& root);

template <seam::Element E>
seam::Newmark<E> read_newmark(const Job& job) {
  const Setting time = job.root["time"];
  time.allow(
      {"equation", "start", "end", "steps", "lumped", "initial", "velocity", "beta", "gamma"});
  seam::Newmark<E> newmark{.step = step_size(job.root),
                           .linear = job.solver.recipe(),
                           .newton = {job.solver.control.tolerance, job.solver.newton_steps},
                           .start_time = start_time(job.root)};
  time["lumped"].read(newmark.lumped);
  time["beta"].read(newmark.beta);
  time["gamma"].read(newmark.gamma);
  return newmark;
}

/// A stepper of any kind, and what there is to write of its present solution.
struct Stepping {
  seam::GlobalIndex unknowns = 0;
  std::function<seam::SolveReport()> advance;
  std::function<double()> time;
  std::function<std::vector<seam::NamedField>()> arrays;
  std::function<std::vector<double>()> measure;
  std::vector<std::string> labels{};  ///< of what measure() gives
};

/// Collective. Takes the steps of the table time, and writes the series and the history as it goes.
/// Returns the verdict on the last step.
seam::SolveReport take_steps(const Stepping& stepping, Job& job);

}  // namespace solve
