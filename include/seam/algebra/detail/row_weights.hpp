#pragma once

#include <optional>
#include <seam/algebra/vector_operations.hpp>

namespace seam::detail {

/// A positive factor w for each row, and the inner product Σ (w x)(w y) that goes with it. Without
/// factors it is the Euclidean product, at no extra cost. Its sums are collective.
struct RowWeights {
  /// Accumulated, and present on all ranks or on none.
  std::optional<Array<double>> factors{};

  /// As detail::inner().
  template <VectorForm F, VectorForm G, Real S>
  [[nodiscard]] double inner(const Vector<F, S>& x, const Vector<G, S>& y,
                             double factor = 1) const {
    if (!factors) return detail::inner(x, y, factor);
    const auto w = *factors;
    const auto a = x.view();
    const auto b = y.view();
    return sum_products<F, G>(
        y.layout(),
        KOKKOS_LAMBDA(Index i) { return (w(i) * a(i) * factor) * (w(i) * b(i) * factor); });
  }

  /// The norm of an accumulated or concentrated vector.
  template <VectorForm F, Real S>
  [[nodiscard]] double settled_norm(const Vector<F, S>& x) const {
    return root_of_squares([&](double factor) { return inner(x, x, factor); });
  }

  /// The norm of any vector; a distributed one is concentrated.
  template <VectorForm F, Real S>
  double norm_in_place(Vector<F, S>& x) const {
    if constexpr (std::same_as<F, Distributed>) concentrate(x);
    return settled_norm(x);
  }
};

}  // namespace seam::detail
