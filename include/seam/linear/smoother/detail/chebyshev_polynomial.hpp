#pragma once

#include <seam/linear/smoother/detail/scaled_matrix.hpp>
#include <seam/linear/smoother/smoother.hpp>

namespace seam::detail {

template <Real S>
class ChebyshevPolynomial {
 public:
  ChebyshevPolynomial(const Layout& layout, const HostCsr& a, int degree);

  template <VectorForm F>
  void apply(const Vector<F, S>& r, Vector<Accumulated, S>& w) {
    scale_in(r, scale_.device(), 1, matrix_.layout(), b_);
    first_step();
    for (int k = 2; k <= degree_; ++k) step(k);
    scale_out(x_, scale_.device(), 1, w);
  }

  void first_step() {
    const auto b = b_;
    const auto x = x_;
    const auto previous = previous_;
    const auto gain = static_cast<S>(4 / (3 * bound_));
    for_each(
        "seam::chebyshev", length(b), KOKKOS_LAMBDA(Index i) {
          previous(i) = 0;
          x(i) = gain * b(i);
        });
  }

  /// x_k = x_(k-1) + (2k - 3)/(2k + 1) (x_(k-1) - x_(k-2)) + (8k - 4)/(2k + 1) (b - B x_(k-1)) /
  /// bound
  void step(int k) {
    const auto b = b_;
    const auto x = x_;
    const auto previous = previous_;
    const auto next = next_;
    const auto gain = static_cast<S>((8 * k - 4) / ((2 * k + 1) * bound_));
    const auto momentum = static_cast<S>((2 * k - 3) * bound_ / (8 * k - 4));
    matrix_.sweep(
        x, KOKKOS_LAMBDA(Index i, S product) {
          next(i) = x(i) + (gain * ((b(i) - product) + (momentum * (x(i) - previous(i)))));
        });
    std::swap(previous_, x_);
    std::swap(x_, next_);
  }

 private:
  int degree_;
  Mirror<double> scale_;
  ScaledMatrix<S> matrix_;
  double bound_;
  Array<S> b_, x_, previous_, next_;
};

template <Real S>
ChebyshevPolynomial<S>::ChebyshevPolynomial(const Layout& layout, const HostCsr& a, int degree)
    : degree_(degree),
      scale_(to_scale(checked_diagonal(layout, a, "Chebyshev", true))),
      matrix_(layout, a, scale_),
      bound_(matrix_.spectral_bound()) {
  for (auto* array : {&b_, &x_, &previous_, &next_})
    *array = allocate<S>("seam::chebyshev", layout.size());
}

}  // namespace seam::detail
