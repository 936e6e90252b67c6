#pragma once

// A compiler may fuse a product into a sum. No kernel adds two products, so there is only one way
// to do that, and an entry gets the same bits in a vector lane as in a loop's remainder.

#include <cmath>
#include <seam/algebra/vector.hpp>

namespace seam {

/// Sets every unknown to `value`.
template <VectorForm F, Real S>
void fill(Vector<F, S>& x, double value) {
  const auto out = x.view();
  const auto owned = x.layout().shape().owned.device();
  detail::for_each(
      "seam::fill", x.size(), KOKKOS_LAMBDA(Index i) {
        out(i) = std::same_as<F, Accumulated> || owned(i) != 0 ? static_cast<S>(value) : 0;
      });
}

/// y = x, in y's precision.
template <VectorForm F, VectorForm G, Real S, Real T>
void copy(const Vector<F, S>& x, Vector<G, T>& y) {
  detail::require_same_form<F, G>();
  detail::require_match(x.layout(), y.layout());
  detail::copy_array(x.view(), y.view());
}

/// x = alpha x
template <VectorForm F, Real S>
void scale(double alpha, Vector<F, S>& x) {
  const auto out = x.view();
  detail::for_each(
      "seam::scale", x.size(), KOKKOS_LAMBDA(Index i) { out(i) *= static_cast<S>(alpha); });
}

/// y = y + alpha x
template <VectorForm F, VectorForm G, Real S>
void axpy(double alpha, const Vector<F, S>& x, Vector<G, S>& y) {
  detail::require_same_form<F, G>();
  detail::require_match(x.layout(), y.layout());
  const auto in = x.view();
  const auto out = y.view();
  detail::for_each(
      "seam::axpy", x.size(), KOKKOS_LAMBDA(Index i) { out(i) += static_cast<S>(alpha) * in(i); });
}

/// y = x + beta y
template <VectorForm F, VectorForm G, Real S>
void xpay(const Vector<F, S>& x, double beta, Vector<G, S>& y) {
  detail::require_same_form<F, G>();
  detail::require_match(x.layout(), y.layout());
  const auto in = x.view();
  const auto out = y.view();
  detail::for_each(
      "seam::xpay", x.size(),
      KOKKOS_LAMBDA(Index i) { out(i) = in(i) + (static_cast<S>(beta) * out(i)); });
}

/// Collective, among neighbours. Sums the copies of each unknown.
template <VectorForm F, Real S>
void accumulate(const Vector<F, S>& x, Vector<Accumulated, S>& y) {
  static_assert(std::same_as<F, Distributed>, "This vector is accumulated already: use copy().");
  detail::require_match(x.layout(), y.layout());
  auto& exchange = y.layout().state().exchange;
  const auto out = y.view();
  exchange.begin(x.view());
  detail::copy_array(x.view(), out);
  exchange.template end<S>(KOKKOS_LAMBDA(Index i, S sum) { out(i) = sum; });
}

template <VectorForm F, Real S>
Vector<Accumulated, S> accumulate(const Vector<F, S>& x) {
  Vector<Accumulated, S> y(x.layout());
  accumulate(x, y);
  return y;
}

/// Leaves each value with its owner, which needs no communication and no rounding.
template <VectorForm F, Real S>
void distribute(const Vector<F, S>& x, Vector<Distributed, S>& y) {
  static_assert(std::same_as<F, Accumulated>, "This vector is distributed already: use copy().");
  detail::require_match(x.layout(), y.layout());
  const auto in = x.view();
  const auto out = y.view();
  const auto owned = x.layout().shape().owned.device();
  detail::for_each(
      "seam::distribute", x.size(), KOKKOS_LAMBDA(Index i) { out(i) = owned(i) * in(i); });
}

template <VectorForm F, Real S>
Vector<Distributed, S> distribute(const Vector<F, S>& x) {
  Vector<Distributed, S> y(x.layout());
  distribute(x, y);
  return y;
}

namespace detail {

/// y = x, whatever the two forms.
template <VectorForm F, VectorForm G, Real S>
void convert(const Vector<F, S>& x, Vector<G, S>& y) {
  if constexpr (std::same_as<F, G>) {
    copy(x, y);
  } else if constexpr (std::same_as<G, Accumulated>) {
    accumulate(x, y);
  } else {
    distribute(x, y);
  }
}

/// Collective. Sums the kernel product(position) of two vectors of these forms.
template <VectorForm F, VectorForm G, std::invocable<Index> Product>
double sum_products(const Layout& layout, const Product& product) {
  if constexpr (std::same_as<F, Accumulated> && std::same_as<G, Accumulated>) {
    return sum_owned(layout, product);
  } else {
    return sum_copies(layout, product);
  }
}

/// Collective. The inner product, where at least one vector is accumulated or concentrated.
template <VectorForm F, VectorForm G, Real S>
double inner(const Vector<F, S>& x, const Vector<G, S>& y, double factor = 1) {
  require_match(x.layout(), y.layout());
  const auto a = x.view();
  const auto b = y.view();
  return sum_products<F, G>(
      y.layout(), KOKKOS_LAMBDA(Index i) { return (factor * a(i)) * (factor * b(i)); });
}

/// Collective, among neighbours. Moves each unknown's whole value to its owner. Left alone, the
/// copies of a residual would tend to opposite fluxes, whose cancellation costs accuracy.
template <Real S>
void concentrate(Vector<Distributed, S>& x) {
  auto& exchange = x.layout().state().exchange;
  const auto out = x.view();
  const auto owned = x.layout().shape().owned.device();
  exchange.begin(out);
  exchange.template end<S>(KOKKOS_LAMBDA(Index i, S sum) { out(i) = owned(i) != 0 ? sum : 0; });
}

/// A norm, from squares(factor), which sums the squares of a vector's entries times the factor.
template <std::invocable<double> Squares>
double root_of_squares(const Squares& squares) {
  constexpr double rescue = 0x1p600;  // brings squares that left double's range back into it
  const double square = squares(1.0);
  if (std::isnormal(square * 0x1p-100)) return std::sqrt(square);
  const double factor = square < 1 ? rescue : 1 / rescue;
  return std::sqrt(squares(factor)) / factor;
}

/// Collective. The Euclidean norm of an accumulated or concentrated vector.
template <VectorForm F, Real S>
double settled_norm(const Vector<F, S>& x) {
  return root_of_squares([&](double factor) { return inner(x, x, factor); });
}

/// Collective. The Euclidean norm without a temporary: a distributed vector is concentrated.
template <VectorForm F, Real S>
double norm_in_place(Vector<F, S>& x) {
  if constexpr (std::same_as<F, Distributed>) concentrate(x);
  return settled_norm(x);
}

}  // namespace detail

/// Collective: one reduction, summed in double. Takes one vector of each form.
template <VectorForm F, VectorForm G, Real S>
double dot(const Vector<F, S>& x, const Vector<G, S>& y) {
  static_assert(std::same_as<F, Accumulated> || std::same_as<G, Accumulated>,
                "dot() of two distributed vectors: accumulate() one of them first.");
  static_assert(std::same_as<F, Distributed> || std::same_as<G, Distributed>,
                "dot() of two accumulated vectors: distribute() one of them first.");
  return detail::inner(x, y);
}

/// Collective. The Euclidean norm, with each unknown counted once.
template <VectorForm F, Real S>
double norm(const Vector<F, S>& x) {
  if constexpr (std::same_as<F, Accumulated>) {
    return detail::settled_norm(x);
  } else {
    return norm(accumulate(x));
  }
}

}  // namespace seam
