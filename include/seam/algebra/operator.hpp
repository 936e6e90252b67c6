#pragma once

#include <seam/algebra/vector_operations.hpp>

namespace seam {
namespace detail {

template <class A>
concept AppliesToVectors = requires(const A& a, const Vector<Accumulated, typename A::Scalar>& x,
                                    Vector<Distributed, typename A::Scalar>& y) {
  { a.layout() } -> std::convertible_to<const Layout&>;
  a.apply(x, y);
};

}  // namespace detail

/// A Matrix, or a matrix-free operator: it names its Scalar and its layout(), and apply(x, y) sets
/// the distributed y to A times the accumulated x.
template <class A>
concept LinearOperator =
    detail::because(detail::AppliesToVectors<A>,
                    "A Matrix, or an operator with Scalar, layout() and apply(), belongs here.");

/// y = A x, without communication.
template <LinearOperator A, VectorForm F, VectorForm G, Real S>
void multiply(const A& a, const Vector<F, S>& x, Vector<G, S>& y) {
  static_assert(std::same_as<F, Accumulated>,
                "A matrix cannot multiply a distributed vector: accumulate() the vector first.");
  static_assert(
      std::same_as<G, Distributed>,
      "A matrix product is distributed: store it in a Vector<Distributed>, then accumulate() it.");
  if constexpr (std::same_as<F, Accumulated> && std::same_as<G, Distributed>) {
    detail::require_match(a.layout(), x.layout());
    detail::require_match(a.layout(), y.layout());
    a.apply(x, y);
  }
}

template <LinearOperator A, VectorForm F, Real S>
Vector<Distributed, S> operator*(const A& a, const Vector<F, S>& x) {
  Vector<Distributed, S> y(a.layout());
  multiply(a, x, y);
  return y;
}

/// r = f - A u, without communication.
template <LinearOperator A, VectorForm F, VectorForm G, Real S>
void residual(const A& a, const Vector<F, S>& u, const Vector<G, S>& f, Vector<Distributed, S>& r) {
  multiply(a, u, r);
  xpay(f, -1, r);
}

template <LinearOperator A, VectorForm F, VectorForm G, Real S>
Vector<Distributed, S> residual(const A& a, const Vector<F, S>& u, const Vector<G, S>& f) {
  Vector<Distributed, S> r(a.layout());
  residual(a, u, f, r);
  return r;
}

}  // namespace seam
