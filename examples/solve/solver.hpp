#pragma once

#include <functional>
#include <optional>
#include <seam/comm/communicator.hpp>
#include <string>

#include "linear.hpp"

namespace solve {

/// The table solver. It is read before any work is done, so that a mistake in it costs no time.
struct SolverChoice {
  SolverChoice(const Setting& root, const seam::Communicator& world);

  /// The linear solver with the table's tolerance and limit, whose failures name the table.
  [[nodiscard]] seam::AnyLinearSolver recipe(std::function<void(int, double)> monitor = {}) const;

  Setting table;
  /// With the chosen policy, which every mesh and matrix inherits.
  seam::Communicator comm;
  seam::Control control;
  std::string method;
  /// For every method but pfem.
  std::optional<LinearChoice> linear;
  /// Whether the problem has a bound, or any term that is not linear in u.
  bool nonlinear = false;
  int newton_steps = seam::Control{}.max_iterations;
};

}  // namespace solve
