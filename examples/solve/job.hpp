#pragma once

#include <filesystem>
#include <memory>
#include <nlohmann/json.hpp>
#include <optional>
#include <seam/comm/collective.hpp>
#include <seam/core/timer.hpp>
#include <seam/mesh/mesh.hpp>
#include <string>

#include "formula.hpp"
#include "progress.hpp"
#include "solver.hpp"

namespace solve {

/// What the stages of one run share.
struct Job {
  Setting root;
  SolverChoice solver;
  Progress progress;
  std::shared_ptr<Clock> clock = std::make_shared<Clock>();
  seam::Timer timer{};
  nlohmann::ordered_json report{};
  nlohmann::ordered_json seconds{{"mesh", 0.0}, {"assemble", 0.0}, {"setup", 0.0}, {"solve", 0.0}};
  /// The mesh before its parts refined on their own, if they did.
  std::optional<seam::AnyMesh> coarse{};

  /// Collective. Waits for the slowest rank, so that its time is not counted again in the next
  /// phase.
  void end_phase(const char* name, const std::string& message) {
    const double slowest = seam::max_over_ranks(solver.comm, timer.seconds());
    seconds[name] = slowest;
    progress.phase(name, slowest, message);
    timer.lap();
  }

  std::function<void(int, double)> monitor() {
    return [this](int count, double residual) {
      progress.iteration(count, residual, solver.control.tolerance);
    };
  }

  /// Collective. Sets the linear solver up, solves, and writes output.system.
  seam::SolveReport solve_linear(const seam::Matrix<>& a, const seam::Vector<seam::Distributed>& b,
                                 seam::Vector<seam::Accumulated>& x);

  /// Runs work, and puts the problem file's name before a complaint that lacks it.
  template <std::invocable Work>
  [[nodiscard]] auto naming_file(const Work& work) const try {
    return work();
  } catch (const seam::Error& error) {
    if (root.is_origin_of(error)) throw;
    root.refuse(error.what());
  }
};

}  // namespace solve
