#pragma once

#include <limits>
#include <seam/linear/krylov/detail/passes.hpp>
#include <seam/linear/krylov/method.hpp>
#include <vector>

namespace seam::detail {

template <class A>
concept HasRows = requires(const A& a) { a.csr(); };

/// What rounding may leave in each row of A (x + step): 2 eps |A||x + step|.
template <Real S>
void product_errors(const CsrMatrix<S>& a, const Array<S>& x, const Array<S>& step,
                    const Array<S>& errors) {
  constexpr S epsilon = std::numeric_limits<S>::epsilon();
  for_each(
      "seam::rounding floor", length(x), KOKKOS_LAMBDA(Index i) {
        S sum = 0;
        for (Index k = a.starts(i); k < a.starts(i + 1); ++k)
          sum += magnitude(a.values(k) * (x(a.columns(k)) + step(a.columns(k))));
        errors(i) = 2 * epsilon * sum;
      });
}

/// Binds an iteration, its matrix and its preconditioner to the Passes that run it.
template <Iteration K, Real S>
class Driver {
 public:
  Driver(const K& method, const Layout& layout, const Control& control)
      : workspace_(method.template workspace<S>(layout)), passes_(layout, control) {}

  /// Collective. Takes the matrix that the preconditioner was built from.
  void update(const Matrix<Csr, S>& definite) {
    if constexpr (SelfContained<K>) workspace_.update(definite);
    passes_.update(definite);
  }

  /// Collective.
  template <LinearOperator A, Preconditioner<S> M>
  void solve(const A& a, M& m, const Conditioning& conditioning, const Vector<Distributed, S>& b,
             Vector<Accumulated, S>& x, const Control& control) {
    if constexpr (!HasRows<A>) {
      if (probes_.empty()) probes_ = {noise<S>(x.layout()), x};
    }
    const auto product = [&](const Whole& in, Shares& out) { multiply(a, in, out); };
    const auto errors = [&](const Whole& old, const Whole& step, Shares& out) {
      rounding_errors(a, old, step, out);
    };
    const auto iterate = [&](Residual<D, S>& r, Whole& u, Monitor& monitor, Shares& scratch) {
      Operators<D, A, M> system{a, m, conditioning, scratch};
      if constexpr (KeepsOneResidual<K>) system.follow_in_halo(r);
      workspace_.iterate(std::as_const(system), r, u, monitor);
    };
    passes_.solve({product, errors, iterate}, conditioning, b, x, control);
  }

  [[nodiscard]] SolveReport report() const { return passes_.report(); }

  /// Collective. Without entries to look at, random signs keep A x from cancelling.
  template <LinearOperator A>
  void rounding_errors(const A& a, const Vector<Accumulated, S>& x,
                       const Vector<Accumulated, S>& correction, Vector<Distributed, S>& errors) {
    if constexpr (HasRows<A>) {
      product_errors<S>(a.csr(), x.view(), correction.view(), errors.view());
    } else {
      constexpr double makeup = 3;  // for what the random terms of a row still cancel
      add_with_signs(x.view(), correction.view());
      multiply(a, probes_[1], errors);
      scale(makeup * 2 * std::numeric_limits<S>::epsilon(), errors);
    }
  }

  /// Makes the probe: x + step, with the random signs. Its kernel keeps it public, for nvcc.
  void add_with_signs(const Array<S>& x, const Array<S>& step) {
    const auto signs = probes_[0].view();
    const auto probe = probes_[1].view();
    for_each(
        "seam::rounding floor", length(x),
        KOKKOS_LAMBDA(Index i) { probe(i) = signs(i) * (x(i) + step(i)); });
  }

 private:
  using D = typename K::Keeping;
  using Whole = Vector<Accumulated, S>;
  using Shares = Vector<Distributed, S>;

  Workspace<K, S> workspace_;
  Passes<typename D::Form, S> passes_;
  std::vector<Whole> probes_;  // the signs, and their product with a solution
};

}  // namespace seam::detail
