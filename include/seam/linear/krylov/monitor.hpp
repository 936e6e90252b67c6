#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <optional>
#include <seam/algebra/detail/row_weights.hpp>
#include <seam/linear/detail/lanczos.hpp>
#include <seam/linear/report.hpp>

namespace seam {
namespace detail {

class Referee;

/// What one run of an iteration has to do. Its norms are taken with its weights, which are all 1
/// unless the matrix's rows differ in scale.
struct Pass {
  RowWeights weights{};
  double start = 0;   // the residual's norm when it begins
  double target = 0;  // the norm at which it may end
  /// What the weights do to the norm of the first residual.
  double stretch = 1;
  /// Whether it also ends once the residual is well below the rounding floor.
  bool heeds_floor = true;
};

}  // namespace detail

/// Tells an iteration when to stop, and keeps its record. An iteration sees only its recurrence for
/// the residual; the solver around it checks the true one and restarts it if they differ.
class Monitor {
 public:
  /// Collective. Counts an iteration that left this residual; false means stop.
  template <VectorForm F, Real S>
  bool proceed(Vector<F, S>& residual) {
    return proceed_weighted(weights().norm_in_place(residual));
  }

  /// The same for a method that knows only the residual's Euclidean norm. That takes more restarts
  /// where the rows differ in scale.
  bool proceed(double norm) { return proceed_weighted(pass_.stretch * norm); }

  /// Whether a residual of this Euclidean norm would end the iteration.
  [[nodiscard]] bool suffices(double norm) const { return suffices_weighted(pass_.stretch * norm); }

  /// Whether a quantity that must be positive is; if not, the iteration has to return.
  bool positive(double value) {
    return value > 0 ? divisor(value)
                     : stop(std::isnan(value) ? Reason::not_finite : Reason::indefinite);
  }

  /// Whether the iteration may divide by this; if not, it has to return.
  bool divisor(double value) {
    if (!std::isfinite(value)) return stop(Reason::not_finite);
    return value != 0 || stop(Reason::breakdown);
  }

  /// Takes CG's step length, and the beta that made its direction, for the condition estimate.
  void observe(double alpha, double beta) {
    if (passes_ > 1 || lanczos_.size() == longest_record) return;
    lanczos_.append((1 / alpha) + (beta / last_alpha_), beta / (last_alpha_ * last_alpha_));
    last_alpha_ = alpha;
  }

  // For seam's own use: the norm that decides, and the calls that take it.
  detail::RowWeights& weights() { return pass_.weights; }
  [[nodiscard]] bool suffices_weighted(double norm) const { return norm <= pass_.target; }

  /// For a pass that would write its solution only at the end: write() does so now. It is called
  /// once, when the floor is first needed, and must outlive the pass.
  void show_solution_by(std::function<void()> write) { write_solution_ = std::move(write); }

  bool proceed_weighted(double norm) {
    ++report_.iterations;
    record(norm);
    if (!std::isfinite(norm)) return stop(Reason::not_finite);
    if (norm > runaway * pass_.start) return stop(Reason::divergence);
    if (!suffices_weighted(norm) && norm < checkpoint_) {
      // The floor grows with the solution, and iterating below it would gain nothing.
      checkpoint_ = norm * checkpoint_step;
      if (const auto write = std::exchange(write_solution_, nullptr)) write();
      pass_.target = std::max(pass_.target, floor_() / floor_margin);
    }
    return !suffices_weighted(norm) && report_.iterations < control_->max_iterations;
  }

 private:
  friend class detail::Referee;

  static constexpr double runaway = 1e12;
  static constexpr double checkpoint_step = 1e-4;
  /// A recurrence goes this far below the floor, so that the true residual surely reaches it.
  static constexpr double floor_margin = 8;
  static constexpr int longest_record = 1 << 20;

  void begin_solve(const Control& control, double rhs_norm, std::function<double()> floor) {
    control_ = &control;
    floor_ = std::move(floor);
    reference_ = rhs_norm;
    report_.iterations = passes_ = 0;
    report_.history.clear();
    failure_.reset();
    lanczos_.clear();
    last_alpha_ = 1;
  }

  void begin_pass(detail::Pass pass) {
    pass_ = std::move(pass);
    ++passes_;
    write_solution_ = nullptr;
    failure_.reset();
    checkpoint_ = pass_.heeds_floor ? pass_.start * checkpoint_step : 0;
  }

  bool stop(Reason reason) {
    failure_ = reason;
    return false;
  }

  void record(double norm) {
    const double relative = norm / reference_;
    if (detail::length(report_.history) <= longest_record) report_.history.push_back(relative);
    if (control_->monitor) control_->monitor(report_.iterations, relative);
  }

  const Control* control_ = nullptr;
  std::function<double()> floor_;
  std::function<void()> write_solution_;
  detail::Pass pass_;
  SolveReport report_;
  std::optional<Reason> failure_;
  detail::Tridiagonal lanczos_;
  double reference_ = 1;
  double checkpoint_ = 0;
  double last_alpha_ = 1;
  int passes_ = 0;
};

}  // namespace seam
