#pragma once

#include <seam/linear/krylov/method.hpp>

namespace seam {

namespace detail {
template <Distribution D, Real S>
class DefectCorrection;
}  // namespace detail

/// u += omega M⁻¹(f − A u), which runs a smoother or a Schwarz method as a solver of its own.
template <Distribution D = Distributed>
struct Richardson {
  using Keeping = D;
  static constexpr bool needs_symmetry = false;
  static constexpr bool flexible = true;

  double omega = 1;

  template <Real S>
  [[nodiscard]] detail::DefectCorrection<D, S> workspace(const Layout& layout) const {
    if (!(omega > 0) || !std::isfinite(omega))
      detail::fail("Richardson's omega must be positive and finite, not ", omega);
    return {layout, omega};
  }
};

namespace detail {

template <Distribution D, Real S>
class DefectCorrection {
 public:
  DefectCorrection(const Layout& layout, double step) : omega(step), w(layout), v(layout) {}

  void iterate(const auto& system, Residual<D, S>& r, Vector<Accumulated, S>& u, Monitor& monitor) {
    do {
      system.precondition(r, w);
      system.multiply(w, v);
      axpy(omega, w, u);
      axpy(-omega, v, r);
    } while (monitor.proceed(r));
  }

 private:
  double omega;
  Vector<Accumulated, S> w;  // the correction
  Residual<D, S> v;          // A w
};

}  // namespace detail
}  // namespace seam
