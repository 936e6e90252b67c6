#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <ostream>
#include <seam/comm/warnings.hpp>
#include <string_view>
#include <vector>

namespace seam {

/// When a solve stops, and who watches it.
struct Control {
  /// For ‖b − Ax‖ / ‖b‖, both as it is and with each row brought to one scale.
  double tolerance = 1e-8;
  int max_iterations = 10000;

  /// Called on every rank with the iteration and its relative residual, from iteration 0 on. Where
  /// the rows differ in scale, that may be the larger residual in which they all count.
  std::function<void(int, double)> monitor{};
};

/// Why a solve stopped. The first two mean that it converged.
enum class Reason : std::uint8_t {
  tolerance,       ///< The true residual meets the tolerance, whatever the scales of its rows.
  rounding_floor,  ///< The true residual is as small as rounding lets it be, 2 eps ‖|A||x|‖.
  max_iterations,
  stagnation,  ///< The true residual has stopped falling, or rounding leaves x undetermined.
  divergence,
  indefinite,  ///< CG met a matrix or a preconditioner that is not positive definite.
  breakdown,   ///< The method had to divide by zero.
  not_finite,
};

inline std::string_view name(Reason reason) {
  switch (reason) {
    case Reason::tolerance: return "tolerance";
    case Reason::rounding_floor: return "rounding_floor";
    case Reason::max_iterations: return "max_iterations";
    case Reason::stagnation: return "stagnation";
    case Reason::divergence: return "divergence";
    case Reason::indefinite: return "indefinite";
    case Reason::breakdown: return "breakdown";
    case Reason::not_finite: return "not_finite";
  }
  return "unknown";
}

/// The verdict on a solve, the same on every rank.
struct SolveReport {
  Reason reason = Reason::max_iterations;
  int iterations = 0;

  /// ‖b − Ax‖ / ‖b‖, recomputed from the solution.
  double relative_residual = 0;

  /// The relative residuals that the method saw, from iteration 0 on.
  std::vector<double> history{};

  /// CG's estimate, from below, of the preconditioned matrix's condition number.
  std::optional<double> condition_estimate{};
  /// Under Newton's method, those of all its linear solves.
  int inner_iterations = 0;

  /// The largest relative residual that the verdict looked at: as it is, or with the rows brought
  /// to one scale.
  double scaled_residual = 0;

  [[nodiscard]] bool converged() const {
    return reason == Reason::tolerance || reason == Reason::rounding_floor;
  }
};

inline std::ostream& operator<<(std::ostream& out, const SolveReport& report) {
  out << detail::text(report.converged() ? "converged" : "did not converge", " (",
                      name(report.reason), ") in ", report.iterations,
                      " iterations, relative residual ", report.relative_residual);
  const bool explains =
      report.reason != Reason::tolerance && report.scaled_residual > report.relative_residual;
  return explains ? out << detail::text(", or ", report.scaled_residual, " with the rows scaled")
                  : out;
}

namespace detail {

/// A rounding floor up to this can come from a fine mesh alone.
inline constexpr double high_floor = 1e-4;

}  // namespace detail

/// Warns of a solve that has not converged, or that rounding has stopped far from zero, as
/// Solver::solve() does. `method` is the subject of the sentence, such as "the solve".
inline void warn_if_doubtful(const Communicator& comm, const char* method,
                             const SolveReport& report) {
  if (!report.converged()) {
    detail::warn(comm, method, " ", report);
  } else if (report.reason == Reason::rounding_floor &&
             report.scaled_residual > detail::high_floor) {
    detail::warn(comm, "rounding stopped the residual at ", report.scaled_residual,
                 "; the coefficients may span too many orders of magnitude");
  }
}

}  // namespace seam
