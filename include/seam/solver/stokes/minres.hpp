#pragma once

#include <cmath>
#include <seam/linear/krylov/method.hpp>

namespace seam::detail {

/// Paige and Saunders's MINRES, for a symmetric matrix and a positive definite preconditioner, in
/// the notation of Elman, Silvester and Wathen. With z = M⁻¹ v and (z, v) = 1, Lanczos's step is
///   γ₊ v₊ = A z − δ v − γ v₋.
/// Rotations (c, s) turn each column (γ, δ, γ₊) of its matrix into (α₃, α₂, α₁), and then
///   w₊ = (z − α₃ w₋ − α₂ w) / α₁,   u ← u + c η w₊,   r ← s² r − s c η v₊,   η ← −s η.
template <Real S>
class LanczosResiduals {
 public:
  explicit LanczosResiduals(const Layout& layout)
      : v_old(layout),
        v(layout),
        v_new(layout),
        z(layout),
        w_old(layout),
        w(layout),
        z_new(layout) {}

  void iterate(const auto& system, Vector<Distributed, S>& r, Vector<Accumulated, S>& u,
               Monitor& monitor) {
    fill(v, 0);
    fill(w, 0);
    fill(w_old, 0);
    copy(r, v_new);
    system.precondition(v_new, z_new);
    double square = dot(z_new, v_new);
    double gamma = std::sqrt(square);
    double eta = gamma;
    Rotation old;
    Rotation last;
    while (monitor.positive(square)) {
      std::swap(v_old, v);
      std::swap(v, v_new);
      std::swap(z, z_new);
      scale(1 / gamma, v);
      scale(1 / gamma, z);
      system.multiply(z, v_new);
      axpy(-gamma, v_old, v_new);
      const double delta = dot(z, v_new);
      axpy(-delta, v, v_new);
      concentrate(v_new);
      system.precondition(v_new, z_new);
      square = dot(z_new, v_new);
      const double gamma_new = std::sqrt(std::max(square, 0.0));

      const double alpha0 = (last.c * delta) - (old.c * last.s * gamma);
      const double alpha1 = std::hypot(alpha0, gamma_new);
      const double alpha2 = (last.s * delta) + (old.c * last.c * gamma);
      const double alpha3 = old.s * gamma;
      if (!monitor.divisor(alpha1)) return;
      old = std::exchange(last, {alpha0 / alpha1, gamma_new / alpha1});

      xpay(z, -alpha3, w_old);
      axpy(-alpha2, w, w_old);
      scale(1 / alpha1, w_old);
      std::swap(w, w_old);
      axpy(last.c * eta, w, u);
      scale(last.s * last.s, r);
      axpy(-last.c * eta / alpha1, v_new, r);  // v_new is still γ₊ v₊
      eta *= -last.s;
      gamma = gamma_new;
      if (!monitor.proceed(r)) return;
    }
  }

 private:
  struct Rotation {
    double c = 1;
    double s = 0;
  };

  Vector<Distributed, S> v_old, v, v_new;
  Vector<Accumulated, S> z, w_old, w, z_new;
};

/// That method as an Iteration.
struct Minres {
  using Keeping = Distributed;

  template <Real S>
  static LanczosResiduals<S> workspace(const Layout& layout) {
    return LanczosResiduals<S>(layout);
  }
};

}  // namespace seam::detail
