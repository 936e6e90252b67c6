#pragma once

#include <limits>
#include <seam/linear/krylov/method.hpp>
#include <seam/linear/krylov/referee.hpp>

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

  /// Collective.
  void update([[maybe_unused]] const Matrix<Csr, S>& definite) {
    if constexpr (SelfContained<K>) workspace_.update(definite);
  }

  template <LinearOperator A, Preconditioner<S> M>
  void solve(const A& a, M& m, const Range& range, const Vector<Distributed, S>& b,
             Vector<Accumulated, S>& x, const Control& control) {
    if constexpr (!HasRows<A>) {
      if (probes_.empty()) probes_ = {noise<S>(x.layout()), x};
    }
    copy(b, scratch_);
    const double rhs_norm = norm_in_place(scratch_);
    if (rhs_norm == 0) fill(x, 0);
    const auto floor = [&] { return rounding_floor(a, x); };
    referee_.start(control, rhs_norm, std::cref(floor));
    while (referee_.wants_pass(true_residual(a, b, x))) {
      fill_array(correction_.view(), 0);
      range.project(r_);
      workspace_.iterate(Operators<D, A, M>{a, m, range, scratch_}, r_, correction_,
                         referee_.monitor());
      axpy(1, correction_, x);
      fill_array(correction_.view(), 0);
    }
  }

  [[nodiscard]] SolveReport report() const { return referee_.report(); }

  /// Collective. 2 eps ‖|A||x|‖ for x plus the correction so far.
  template <LinearOperator A>
    requires HasRows<A>
  double rounding_floor(const A& a, const Vector<Accumulated, S>& x) {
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
          out(i) = sum;
        });
    return 2 * std::numeric_limits<S>::epsilon() * norm_in_place(scratch_);
  }

  /// Collective. The same without entries to look at: random signs keep A x from cancelling.
  template <LinearOperator A>
  double rounding_floor(const A& a, const Vector<Accumulated, S>& x) {
    const auto old = x.view();
    const auto step = correction_.view();
    const auto signs = probes_[0].view();
    const auto probe = probes_[1].view();
    for_each(
        "seam::rounding floor", x.size(),
        KOKKOS_LAMBDA(Index i) { probe(i) = signs(i) * (old(i) + step(i)); });
    multiply(a, probes_[1], scratch_);
    return 6 * std::numeric_limits<S>::epsilon() * norm_in_place(scratch_);
  }

 private:
  using D = typename K::Keeping;

  template <LinearOperator A>
  double true_residual(const A& a, const Vector<Distributed, S>& b,
                       const Vector<Accumulated, S>& x) {
    residual(a, x, b, scratch_);
    convert(scratch_, r_);
    return norm_in_place(r_);
  }

  Workspace<K, S> workspace_;
  Residual<D, S> r_;
  Vector<Accumulated, S> correction_;
  Vector<Distributed, S> scratch_;
  std::vector<Vector<Accumulated, S>> probes_;
  Referee referee_;
};

}  // namespace seam::detail
