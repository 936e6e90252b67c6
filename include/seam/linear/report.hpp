#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <ostream>
#include <seam/core/error.hpp>
#include <string_view>
#include <vector>

namespace seam {

/// When a solve stops, and who watches it.
struct Control {
  /// For ‖b − Ax‖ / ‖b‖.
  double tolerance = 1e-8;
  int max_iterations = 10000;

  /// Called on every rank with the iteration and its relative residual, from iteration 0 on.
  std::function<void(int, double)> monitor{};
};

/// Why a solve stopped. The first two mean that it converged.
enum class Reason : std::uint8_t {
  tolerance,       ///< The true residual meets the tolerance.
  rounding_floor,  ///< The true residual is as small as rounding lets it be, 2 eps ‖|A||x|‖.
  max_iterations,
  stagnation,  ///< The true residual has stopped falling.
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

  [[nodiscard]] bool converged() const {
    return reason == Reason::tolerance || reason == Reason::rounding_floor;
  }
};

inline std::ostream& operator<<(std::ostream& out, const SolveReport& report) {
  return out << detail::text(report.converged() ? "converged" : "did not converge", " (",
                             name(report.reason), ") in ", report.iterations,
                             " iterations, relative residual ", report.relative_residual);
}

namespace detail {

/// Whether a solve that converged is still worth a warning.
inline bool has_high_floor(const SolveReport& report) {
  return report.reason == Reason::rounding_floor && report.relative_residual > 1e-4;
}

}  // namespace detail
}  // namespace seam
