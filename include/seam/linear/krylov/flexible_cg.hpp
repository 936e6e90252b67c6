#pragma once

#include <seam/linear/krylov/method.hpp>

namespace seam {

namespace detail {
template <Distribution D, Real S>
class FlexibleConjugateGradients;
}  // namespace detail

/// CG that makes each direction conjugate to the last one explicitly, for one more reduction. The
/// preconditioner may change from step to step, and need only be nearly symmetric.
template <Distribution D = Distributed>
struct FlexibleCG {
  using Keeping = D;
  static constexpr bool needs_symmetry = true;
  static constexpr bool flexible = true;
  static constexpr bool keeps_one_residual = true;

  template <Real S>
  static detail::FlexibleConjugateGradients<D, S> workspace(const Layout& layout) {
    return detail::FlexibleConjugateGradients<D, S>(layout);
  }
};

namespace detail {

/// Notay's flexible CG with one direction kept. With w = M⁻¹ r:
///   α = (s, r) / (s, A s),   u ← u + α s,   r ← r − α A s,   s ← w − ((w, A s) / (s, A s)) s
template <Distribution D, Real S>
class FlexibleConjugateGradients {
 public:
  explicit FlexibleConjugateGradients(const Layout& layout) : w(layout), s(layout), v(layout) {}

  void iterate(const auto& system, Residual<D, S>& r, Vector<Accumulated, S>& u, Monitor& monitor) {
    system.precondition(r, s);
    while (true) {
      system.multiply(s, v);
      const double curvature = inner(s, v);
      if (!monitor.positive(curvature)) return;

      const double alpha = inner(s, r) / curvature;
      axpy(alpha, s, u);
      system.subtract_product(alpha, v, r);
      if (!monitor.proceed(r)) return;

      system.precondition(r, w);
      xpay(w, -inner(w, v) / curvature, s);
    }
  }

 private:
  Vector<Accumulated, S> w;  // the preconditioned residual
  Vector<Accumulated, S> s;  // the search direction
  Residual<D, S> v;          // A s
};

}  // namespace detail
}  // namespace seam
