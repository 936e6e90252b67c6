#pragma once

#include <limits>
#include <seam/linear/krylov/detail/referee.hpp>
#include <seam/linear/krylov/method.hpp>

namespace seam::detail {

template <class A>
concept HasRows = requires(const A& a) { a.csr(); };

/// Runs an iteration until the true residual converges. Each pass solves for a correction, so the
/// solution is rounded once a pass and not once an iteration.
template <Iteration K, Real S>
class Driver {
 public:
  Driver(const K& method, const Layout& layout, const Control& control)
      : workspace_(method.template workspace<S>(layout)),
        r_(layout),
        correction_(layout),
        scratch_(layout) {
    referee_.reserve(control);
  }

  /// Collective. Takes the matrix that the preconditioner was built from.
  void update(const Matrix<Csr, S>& definite) {
    if constexpr (SelfContained<K>) workspace_.update(definite);
    scales_ = RowScales(definite);
    if (!scales_.is_even() && length(blend_) != r_.size())
      blend_ = allocate<double>("seam::row weights", r_.size());
  }

  template <LinearOperator A, Preconditioner<S> M>
  void solve(const A& a, M& m, const Conditioning& conditioning, const Vector<Distributed, S>& b,
             Vector<Accumulated, S>& x, const Control& control) {
    if constexpr (!HasRows<A>) {
      if (probes_.empty()) probes_ = {noise<S>(x.layout()), x};
    }
    copy(b, scratch_);
    const Norms rhs = scales_.norms_in_place(scratch_);
    conditioning.range.require_inside(scratch_, control.tolerance);
    if (rhs[plain_view] == 0) fill(x, 0);

    RowWeights weights;
    double change = 0;
    const auto pass_floor = [&] { return weights.norm_in_place(rounding_errors(a, x)); };
    const auto floors = [&] { return scales_.norms_in_place(rounding_errors(a, x)); };
    referee_.start(control, rhs, std::cref(pass_floor), epsilon, scales_.is_even());
    while (referee_.wants_pass(true_residual(a, b, x), floors, scales_.ceiling(rhs, x), change)) {
      const auto blend = scales_.blend(referee_.aims(), blend_);
      weights = blend.weights;
      Monitor& monitor = referee_.begin_pass(blend, r_);
      fill_array(correction_.view(), 0);
      conditioning.condition_residual(r_);
      workspace_.iterate(Operators<D, A, M>{a, m, conditioning, scratch_}, r_, correction_,
                         monitor);
      axpy(1, correction_, x);
      if (referee_.is_probing()) change = norm(correction_) / norm(x);
      fill_array(correction_.view(), 0);
    }
    if (referee_.reason() == Reason::stagnation) conditioning.range.require_slack_springs(r_);
    conditioning.range.fix_constants(x);
  }

  [[nodiscard]] SolveReport report() const { return referee_.report(); }

  /// What rounding may leave in each row: 2 eps |A||x|, for x plus the correction so far.
  template <LinearOperator A>
    requires HasRows<A>
  Vector<Distributed, S>& rounding_errors(const A& a, const Vector<Accumulated, S>& x) {
    const auto old = x.view();
    const auto step = correction_.view();
    const auto out = scratch_.view();
    const auto rows = a.csr();
    for_each(
        "seam::rounding floor", x.size(), KOKKOS_LAMBDA(Index i) {
          S sum = 0;
          for (Index k = rows.starts(i); k < rows.starts(i + 1); ++k) {
            sum += magnitude(rows.values(k) * (old(rows.columns(k)) + step(rows.columns(k))));
          }
          out(i) = 2 * epsilon * sum;
        });
    return scratch_;
  }

  /// Collective. The same without entries to look at: random signs keep A x from cancelling.
  template <LinearOperator A>
  Vector<Distributed, S>& rounding_errors(const A& a, const Vector<Accumulated, S>& x) {
    const auto old = x.view();
    const auto step = correction_.view();
    const auto signs = probes_[0].view();
    const auto probe = probes_[1].view();
    for_each(
        "seam::rounding floor", x.size(),
        KOKKOS_LAMBDA(Index i) { probe(i) = signs(i) * (old(i) + step(i)); });
    multiply(a, probes_[1], scratch_);
    scale(6 * epsilon, scratch_);
    return scratch_;
  }

 private:
  using D = typename K::Keeping;
  static constexpr S epsilon = std::numeric_limits<S>::epsilon();

  template <LinearOperator A>
  Norms true_residual(const A& a, const Vector<Distributed, S>& b,
                      const Vector<Accumulated, S>& x) {
    residual(a, x, b, scratch_);
    convert(scratch_, r_);
    return scales_.norms_in_place(r_);
  }

  Workspace<K, S> workspace_;
  Residual<D, S> r_;
  Vector<Accumulated, S> correction_;
  Vector<Distributed, S> scratch_;
  std::vector<Vector<Accumulated, S>> probes_;
  RowScales scales_;
  Array<double> blend_;  // the weights of a pass
  Referee referee_;
};

}  // namespace seam::detail
