#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <optional>
#include <seam/algebra/detail/row_weights.hpp>
#include <seam/linear/krylov/detail/pass.hpp>
#include <seam/linear/krylov/detail/solve_record.hpp>
#include <seam/linear/report.hpp>

namespace seam {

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
    if (pass_.is_first) record_->add_cg_step(alpha, beta);
  }

  Monitor() = default;

  // The rest is for seam's own use.

  /// Watches one pass, and enters its iterations in the record.
  Monitor(detail::SolveRecord& record, detail::Pass pass)
      : record_(&record),
        pass_(std::move(pass)),
        checkpoint_(pass_.floor ? pass_.start * detail::Pass::checkpoint_step : 0) {}

  /// Why the iteration could not go on, if it could not.
  [[nodiscard]] std::optional<Reason> failure() const { return failure_; }

  /// The weights of the norm that decides. The calls named "weighted" take that norm.
  detail::RowWeights& weights() { return pass_.weights; }
  [[nodiscard]] bool suffices_weighted(double norm) const { return norm <= pass_.target; }

  /// For a pass that would write its solution only at the end: write() does so now. It is called
  /// once, when the floor is first needed, and must outlive the pass.
  void show_solution_by(std::function<void()> write) { write_solution_ = std::move(write); }

  bool proceed_weighted(double norm) {
    record_->add_iteration(norm);
    if (!std::isfinite(norm)) return stop(Reason::not_finite);
    if (norm > runaway * pass_.start) return stop(Reason::divergence);
    if (!suffices_weighted(norm) && norm < checkpoint_) {
      // The floor grows with the solution, and iterating below it would gain nothing.
      checkpoint_ = norm * detail::Pass::checkpoint_step;
      if (const auto write = std::exchange(write_solution_, nullptr)) write();
      pass_.target = std::max(pass_.target, pass_.floor() / detail::Pass::floor_margin);
    }
    return !suffices_weighted(norm) && !record_->is_spent();
  }

 private:
  static constexpr double runaway = 1e12;  // a residual that grows this much has diverged

  bool stop(Reason reason) {
    failure_ = reason;
    return false;
  }

  detail::SolveRecord* record_ = nullptr;
  detail::Pass pass_;
  double checkpoint_ = 0;  // the norm at which the floor is next looked at
  std::function<void()> write_solution_;
  std::optional<Reason> failure_;
};

}  // namespace seam
