#pragma once

#include <functional>

#include <seam/algebra/any_storage.hpp>
#include <seam/linear/report.hpp>
#include <seam/linear/smoother/any_smoother.hpp>

#include <string>

#include "options.hpp"

namespace solve {

/// A prepared solver, with its policies chosen at run time.
struct LinearSolve {
  using Run = std::function<seam::SolveReport(const seam::Vector<seam::Distributed>&,
                                              seam::Vector<seam::Accumulated>&)>;

  std::string description;
  Run run;
};

/// Collective. Prepares a solver whose recipe is known.
using Preparation = std::function<LinearSolve::Run(const seam::Matrix<>&, const seam::Control&)>;

/// The table solver. It is read before any work is done, so that a mistake in it costs no time.
class SolverChoice {
 public:
  explicit SolverChoice(const Setting& table);

  [[nodiscard]] double tolerance() const { return control_.tolerance; }

  /// Collective.
  [[nodiscard]] LinearSolve prepare(const seam::Matrix<>& a,
                                    std::function<void(int, double)> monitor) const;

 private:
  void read_krylov(SolverOptions& options);
  [[nodiscard]] std::string method_for(const seam::Matrix<>& a) const;

  template <seam::Distribution D>
  [[nodiscard]] LinearSolve::Run bind(const std::string& method, const seam::Matrix<>& a,
                                      const seam::Control& control) const;

  Setting table_;
  seam::Control control_;
  std::string method_;
  std::string preconditioner_;
  seam::AnySmoother<> smoother_;
  Preparation substructuring_;
  seam::AnyStorage<> storage_;
  std::function<seam::Layout(const seam::Layout&)> with_communication_;
  bool accumulated_ = false;
  int restart_ = 0;
  double damping_ = 1;
};

std::vector<std::string> substructuring_names();

/// Sets `preconditioner` to the name of the one that the method will use, if any.
Preparation read_substructuring(const std::string& method, std::string& preconditioner,
                                SolverOptions& options);

}  // namespace solve
