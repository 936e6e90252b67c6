#pragma once

#include <functional>
#include <optional>
#include <seam/linear/any_linear_solver.hpp>
#include <string>
#include <vector>

#include "options.hpp"

namespace solve {

/// A solver of linear systems, with its policies chosen at run time.
struct LinearChoice {
  std::string method;
  std::string preconditioner;
  seam::AnyLinearSolver recipe;

  /// Collective.
  [[nodiscard]] std::string describe(const seam::AnyLinearSolver::Prepared& prepared,
                                     const seam::Matrix<>& a) const;
};

/// With the default first.
std::vector<std::string> linear_method_names();
LinearChoice read_linear(const std::string& method, SolverOptions& options);

seam::AnySmoother<> read_preconditioner(const std::string& name, SolverOptions& options);

/// For the solves that only shape the mesh.
seam::AnyLinearSolver automatic_solver();

std::vector<std::string> substructuring_names();
LinearChoice read_substructuring(const std::string& method, SolverOptions& options);

}  // namespace solve
