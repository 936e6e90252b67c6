#pragma once

// Every function here is collective, and gives the same bits on any number of ranks.

#include <algorithm>
#include <cmath>
#include <seam/fem/detail/integration.hpp>

namespace seam {

/// ∫ u
template <int D>
  requires Dimension<D>
double integral(const Function<D>& u) {
  return detail::integrate(u, {}, detail::Integrand::value);
}

/// ‖u − exact‖ in L2.
template <int D>
  requires Dimension<D>
double l2_error(const Function<D>& u, const Coefficient& exact) {
  return std::sqrt(detail::integrate(u, exact, detail::Integrand::square));
}

/// ‖∇(u − exact)‖ in L2, cell by cell. `exact` is differenced within each cell, so it may have
/// kinks on facets.
template <int D>
  requires Dimension<D>
double h1_error(const Function<D>& u, const Coefficient& exact) {
  return std::sqrt(detail::integrate(u, exact, detail::Integrand::gradient_square));
}

template <int D>
  requires Dimension<D>
double l2_norm(const Function<D>& u) {
  return l2_error(u, {});
}

/// ‖∇u‖ in L2.
template <int D>
  requires Dimension<D>
double h1_seminorm(const Function<D>& u) {
  return h1_error(u, {});
}

struct ValueRange {
  double min = HUGE_VAL;
  double max = -HUGE_VAL;
};

/// The least and the greatest value at the nodes.
template <int D>
  requires Dimension<D>
ValueRange value_range(const Function<D>& u) {
  ValueRange range;
  const detail::Mirror<double> values(u.values.view());
  for (const double value : values.span())
    range = {std::min(range.min, value), std::max(range.max, value)};
  const Communicator& comm = u.space.mesh().communicator();
  return {detail::min_over(comm, range.min), detail::max_over(comm, range.max)};
}

}  // namespace seam
