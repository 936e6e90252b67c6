#pragma once

#include <cmath>
#include <functional>
#include <seam/mesh/geometry.hpp>

namespace seam::detail {

template <class V, int D>
concept ValueIn =
    std::is_arithmetic_v<V> || std::same_as<V, Point<D>> || std::same_as<V, Tensor<D>>;

template <class F, int D>
concept FunctionIn = std::invocable<const F&, Point<D>> &&
                     ValueIn<std::remove_cvref_t<std::invoke_result_t<const F&, Point<D>>>, D>;

template <class F>
concept FunctionOfPoint = FunctionIn<F, 1> || FunctionIn<F, 2> || FunctionIn<F, 3>;

/// Writes a number, a Point or a Tensor as doubles, and returns their end.
KOKKOS_INLINE_FUNCTION double* flatten(double value, double* out) {
  *out = value;
  return out + 1;
}

template <Plain T, int N>
KOKKOS_INLINE_FUNCTION double* flatten(const Fixed<T, N>& value, double* out) {
  for (int k = 0; k < N; ++k) out = flatten(value[k], out);
  return out;
}

/// How a coefficient is evaluated in one dimension.
struct Evaluator {
  int components = 0;

  /// run(points, count, out), with `count` points and their values end to end.
  std::function<void(const Array<double>&, Index, const Array<double>&)> run;
};

template <int D, FunctionIn<D> F>
struct EvaluateInKernel {
  using Value = std::remove_cvref_t<std::invoke_result_t<const F&, Point<D>>>;
  static constexpr int components =
      (std::is_arithmetic_v<Value> ? 1 : D) * (std::same_as<Value, Tensor<D>> ? D : 1);
  F function;

  void operator()(const Array<double>& points, Index count, const Array<double>& out) const {
    const F f = function;
    for_each(
        "seam::coefficient", count,
        KOKKOS_LAMBDA(Index k) {
          Point<D> x;
          for (int axis = 0; axis < D; ++axis) x[axis] = points((k * D) + axis);
          flatten(f(x), out.data() + (GlobalIndex{k} * components));
        },
        entry_grain / 4);
  }
};

}  // namespace seam::detail
