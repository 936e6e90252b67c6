#pragma once

#include <seam/linear/krylov/method.hpp>

namespace seam {

namespace detail {
template <Distribution D, Real S>
class ConjugateGradients;
}  // namespace detail

/// Preconditioned conjugate gradients, for a symmetric positive definite matrix and preconditioner.
template <Distribution D = Distributed>
struct CG {
  using Keeping = D;
  static constexpr bool needs_symmetry = true;
  static constexpr bool flexible = false;
  static constexpr bool keeps_one_residual = true;

  template <Real S>
  static detail::ConjugateGradients<D, S> workspace(const Layout& layout) {
    return detail::ConjugateGradients<D, S>(layout);
  }
};

namespace detail {

/// With w = M⁻¹ r and σ = (w, r), as in the tutorial of Douglas, Haase and Langer:
///   α = σ / (s, A s),   u ← u + α s,   r ← r − α A s,   s ← w + (σ_new / σ) s
template <Distribution D, Real S>
class ConjugateGradients {
 public:
  explicit ConjugateGradients(const Layout& layout) : w(layout), s(layout), v(layout) {}

  void iterate(const auto& system, Residual<D, S>& r, Vector<Accumulated, S>& u, Monitor& monitor) {
    system.precondition(r, w);
    copy(w, s);
    double sigma = inner(w, r);
    double beta = 0;
    while (monitor.positive(sigma)) {
      system.multiply(s, v);
      const double curvature = inner(s, v);
      if (!monitor.positive(curvature)) return;

      const double alpha = sigma / curvature;
      axpy(alpha, s, u);
      system.subtract_product(alpha, v, r);
      monitor.observe(alpha, beta);
      if (!monitor.proceed(r)) return;

      system.precondition(r, w);
      const double previous = std::exchange(sigma, inner(w, r));
      beta = sigma / previous;
      xpay(w, beta, s);
    }
  }

 private:
  Vector<Accumulated, S> w;  // the preconditioned residual
  Vector<Accumulated, S> s;  // the search direction
  Residual<D, S> v;          // A s
};

}  // namespace detail
}  // namespace seam
