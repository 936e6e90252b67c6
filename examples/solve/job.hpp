#pragma once

#include <filesystem>
#include <nlohmann/json.hpp>
#include <optional>
#include <seam/comm/collective.hpp>
#include <seam/core/timer.hpp>
#include <seam/mesh/mesh.hpp>
#include <string>

#include "progress.hpp"
#include "solver.hpp"

namespace solve {

/// Ends a run whose own solve cannot start, since that of one of its fields did not converge.
struct UnsolvedField : seam::Error {
  UnsolvedField(const std::string& message, seam::SolveReport report)
      : seam::Error(message), verdict(std::move(report)) {}

  seam::SolveReport verdict;
};

/// What the stages of one run share.
struct Job {
  Setting root;
  SolverChoice solver;
  Progress progress;
  /// Where the history of a run in time goes, unless output.csv says otherwise.
  std::filesystem::path history{};
  /// Whether it goes on from an earlier run in time, and so adds to that run's series and history.
  bool is_restart = false;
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

  /// Collective. Sets the linear solver up, solves, and writes output.system. If `a` has
  /// springs that only serve the solve, `without_springs` is written in its place.
  seam::SolveReport solve_linear(const seam::Matrix<>& a, const seam::Vector<seam::Distributed>& b,
                                 seam::Vector<seam::Accumulated>& x,
                                 const seam::Matrix<>* without_springs = nullptr);

  /// Runs work, and puts the problem file's name before a complaint that lacks it.
  template <std::invocable Work>
  [[nodiscard]] auto naming_file(const Work& work) const try {
    return work();
  } catch (const UnsolvedField&) {
    throw;
  } catch (const seam::Error& error) {
    if (root.is_origin_of(error)) throw;
    root.refuse(error.what());
  }
};

/// Collective. Each solves what the problem file describes, and fills in its share of the report.
seam::SolveReport solve_on_mesh(Job& job);
seam::SolveReport solve_system_file(Job& job);

}  // namespace solve
