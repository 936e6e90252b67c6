#pragma once

#include <cmath>
#include <functional>
#include <optional>
#include <seam/algebra/matrix.hpp>
#include <seam/fem/problem.hpp>
#include <seam/linear/report.hpp>

namespace seam::detail {

/// With the force k = A u − f and the momentum p = M u', a step is
///   M u₁ + now k₁ = M u₀ + step p₀ − before k₀,   p₁ = p₀ − step ((1 − γ) k₀ + γ k₁).
/// A first-order equation has no γ, and no momentum.
struct Scheme {
  double step, now, before;
  std::optional<double> gamma;
  Control newton;
  int damped_steps = 0;
  double start_time = 0;
  bool lumped = false;
};

inline void check_times(double start_time, double step) {
  if (!std::isfinite(start_time)) fail("the start time must be finite, not ", start_time);
  if (!(step > 0) || !std::isfinite(step))
    fail("the step size must be positive and finite, not ", step);
}

/// The problem at each time.
struct Evolving {
  std::function<Problem(double)> at;
  bool varies;
};

/// Collective. M + factor A, for two matrices on one pattern.
template <OnUse Use = void>
Matrix<> sum_on_pattern(const Matrix<>& mass, double factor, const Matrix<>& a) {
  const auto m = mass.csr().values;
  const auto k = a.csr().values;
  const auto sum = allocate<double>("seam::values", k.size());
  for_each(
      "seam::add mass", length(sum), KOKKOS_LAMBDA(Index e) { sum(e) = m(e) + (factor * k(e)); });
  return {
      a.layout(),
      {a.csr().starts, a.csr().columns, sum},
      {.symmetric = is_symmetric(a) && is_symmetric(mass), .near_kernel = a.traits().near_kernel}};
}

}  // namespace seam::detail
