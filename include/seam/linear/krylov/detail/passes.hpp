#pragma once

#include <functional>
#include <limits>
#include <seam/linear/detail/conditioning.hpp>
#include <seam/linear/krylov/detail/referee.hpp>

namespace seam::detail {

/// Runs an iteration until the true residual, kept in form F, converges. Each pass solves for a
/// correction, so the solution is rounded once a pass and not once an iteration.
///
/// It knows the method, the matrix and the preconditioner only through three functions, and so is
/// compiled once for all of them.
template <VectorForm F, Real S>
class Passes {
 public:
  using Whole = Vector<Accumulated, S>;
  using Shares = Vector<Distributed, S>;

  struct Steps {
    /// (x, y): y = A x
    FunctionRef<void(const Whole&, Shares&)> multiply;

    /// (x, correction, errors): what rounding may leave in each row, for x plus the correction.
    FunctionRef<void(const Whole&, const Whole&, Shares&)> rounding_errors;

    /// (r, correction, monitor, scratch): one pass.
    FunctionRef<void(Vector<F, S>&, Whole&, Monitor&, Shares&)> iterate;
  };

  Passes(const Layout& layout, const Control& control)
      : r_(layout), correction_(layout), scratch_(layout), referee_(control) {}

  /// Collective. Takes the matrix that the preconditioner was built from.
  void update(const Matrix<Csr, S>& definite);

  /// Collective.
  void solve(const Steps& steps, const Conditioning& conditioning, const Shares& b, Whole& x,
             const Control& control);

  [[nodiscard]] SolveReport report() const { return referee_.report(); }

 private:
  /// Collective. r = b − A x
  Norms true_residual(const Steps& steps, const Shares& b, const Whole& x) {
    steps.multiply(x, scratch_);
    xpay(b, -1, scratch_);
    convert(scratch_, r_);
    return scales_.norms_in_place(r_);
  }

  Vector<F, S> r_;
  Whole correction_;
  Shares scratch_;
  RowScales scales_;
  Array<double> blend_;  // the weights of a pass
  Referee referee_;
};

template <VectorForm F, Real S>
void Passes<F, S>::update(const Matrix<Csr, S>& definite) {
  scales_ = RowScales(definite);
  if (!scales_.is_even() && length(blend_) != r_.size())
    blend_ = allocate<double>("seam::row weights", r_.size());
}

template <VectorForm F, Real S>
void Passes<F, S>::solve(const Steps& steps, const Conditioning& conditioning, const Shares& b,
                         Whole& x, const Control& control) {
  copy(b, scratch_);
  const Norms rhs = scales_.norms_in_place(scratch_);
  conditioning.range.require_inside(scratch_, control.tolerance);
  if (rhs[plain_view] == 0) fill(x, 0);
  referee_.start(control, rhs, std::numeric_limits<S>::epsilon(), scales_.is_even());

  const auto errors = [&]() -> Shares& {
    steps.rounding_errors(x, correction_, scratch_);
    return scratch_;
  };
  for (Standing now;;) {
    now.residual = true_residual(steps, b, x);
    now.ceiling = scales_.ceiling(rhs, x);
    if (!referee_.wants_pass(now, [&] { return scales_.norms_in_place(errors()); })) break;

    const auto blend = scales_.blend(referee_.aims(), blend_);
    const auto floor = [&] { return blend.weights.norm_in_place(errors()); };
    Monitor monitor = referee_.begin_pass(blend, r_, std::cref(floor));
    fill_array(correction_.view(), 0);
    conditioning.condition_residual(r_);
    steps.iterate(r_, correction_, monitor, scratch_);
    axpy(1, correction_, x);
    now.failure = monitor.failure();
    if (referee_.is_probing()) now.change = norm(correction_) / norm(x);
    fill_array(correction_.view(), 0);
  }
  if (referee_.reason() == Reason::stagnation) conditioning.range.require_slack_springs(r_);
  conditioning.range.fix_constants(x);
}

}  // namespace seam::detail
