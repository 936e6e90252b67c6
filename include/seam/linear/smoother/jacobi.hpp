#pragma once

#include <seam/linear/smoother/smoother.hpp>

namespace seam {

namespace detail {
template <Real S>
class DiagonalScaling;
}  // namespace detail

/// w = omega D⁻¹ r, with the accumulated diagonal D.
struct Jacobi {
  static constexpr bool reentrant = true;

  double omega = 1;

  template <Real S>
  [[nodiscard]] detail::DiagonalScaling<S> build(const Matrix<Csr, S>& a) const {
    detail::require_relaxation(omega);
    const auto factors =
        detail::checked_diagonal(a.layout(), detail::on_host(a.csr()), "Jacobi", false);
    for (double& factor : factors.span()) factor = omega / factor;
    factors.push();
    return detail::DiagonalScaling<S>(detail::in_precision<S>(factors.device()));
  }
};

namespace detail {

template <Real S>
class DiagonalScaling {
 public:
  explicit DiagonalScaling(Array<S> factors) : factors_(std::move(factors)) {}

  template <VectorForm F>
  void apply(const Vector<F, S>& r, Vector<Accumulated, S>& w) const {
    convert(r, w);
    const auto factors = factors_;
    const auto out = w.view();
    for_each("seam::jacobi", w.size(), KOKKOS_LAMBDA(Index i) { out(i) *= factors(i); });
  }

 private:
  Array<S> factors_;
};

}  // namespace detail
}  // namespace seam
