#pragma once

#include <seam/linear/krylov/method.hpp>

namespace seam {

namespace detail {
template <Distribution D, Real S>
class StabilisedBiconjugateGradients;
}  // namespace detail

/// Right-preconditioned BiCGSTAB, for nonsymmetric matrices in fixed memory. An iteration takes two
/// products.
template <Distribution D = Distributed>
struct BiCGSTAB {
  using Keeping = D;
  static constexpr bool needs_symmetry = false;
  static constexpr bool flexible = false;

  template <Real S>
  static detail::StabilisedBiconjugateGradients<D, S> workspace(const Layout& layout) {
    return detail::StabilisedBiconjugateGradients<D, S>(layout);
  }
};

namespace detail {

/// Van der Vorst's method. With the shadow r̂ and ρ = (r̂, r), a BiCG step along p is followed by the
/// step along r that leaves the least residual:
///   v = A M⁻¹ p,   α = ρ / (r̂, v),       r ← r − α v
///   t = A M⁻¹ r,   ω = (t, r) / (t, t),   r ← r − ω t,   p ← r + (ρ_new α / (ρ ω)) (p − ω v)
template <Distribution D, Real S>
class StabilisedBiconjugateGradients {
 public:
  explicit StabilisedBiconjugateGradients(const Layout& layout)
      : shadow(layout), w(layout), p(layout), v(layout), t(layout) {}

  void iterate(const auto& system, Residual<D, S>& r, Vector<Accumulated, S>& u, Monitor& monitor) {
    const RowWeights& rows = monitor.weights();
    convert(r, shadow);
    scale(1 / rows.settled_norm(shadow), shadow);
    copy(r, p);
    double rho = rows.inner(shadow, r);
    for (bool first = true;; first = false) {
      system.precondition(p, w);
      system.multiply(w, v);
      // After the first step, a zero divisor only calls for a restart with a new shadow.
      const double slope = rows.inner(shadow, v);
      if ((slope == 0 && !first) || !monitor.divisor(slope)) return;
      const double alpha = rho / slope;
      axpy(alpha, w, u);
      axpy(-alpha, v, r);
      if (const double half_step = rows.norm_in_place(r); monitor.suffices_weighted(half_step)) {
        monitor.proceed_weighted(half_step);
        return;
      }

      system.precondition(r, w);
      system.multiply(w, t);
      const double size = rows.norm_in_place(t);
      if (!monitor.divisor(size)) return;
      const double omega = rows.inner(t, r, 1 / size);
      axpy(omega, w, u);
      axpy(-omega, t, r);
      if (!monitor.proceed(r) || !monitor.divisor(omega)) return;

      const double previous = std::exchange(rho, rows.inner(shadow, r));
      if (rho == 0) return;
      axpy(-omega, v, p);
      xpay(r, rho / previous * alpha / omega, p);
    }
  }

 private:
  Vector<Accumulated, S> shadow;  // the first residual
  Vector<Accumulated, S> w;       // a preconditioned vector
  Residual<D, S> p;               // the search direction
  Residual<D, S> v;               // A M⁻¹ p
  Residual<D, S> t;               // A M⁻¹ r
};

}  // namespace detail
}  // namespace seam
