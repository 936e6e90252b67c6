#pragma once

#include <cmath>
#include <seam/algebra/matrix.hpp>

namespace seam::detail {

/// Collective. Whether convection outweighs diffusion in a system with `block` unknowns a node, so
/// that a polynomial cannot smooth it.
///
/// C has the couplings between the same component at two nodes, scaled by the diagonal. Diffusion
/// makes its symmetric part, and convection its skew part. A random vector x measures the two as
/// ‖(C ± Cᵀ) x‖. An unknown with a given value is left out, since it may have a column but no row.
template <OnUse Use = void>
bool is_convective(const Layout& layout, const HostCsr& a, Index block) {
  constexpr double most_skew = 0.3;  // about that of a cell Péclet number of 1/2
  const auto gross = whole_row_sizes(layout, a);
  const auto scale = whole_diagonal(layout, a);
  for (Index i = 0; i < a.rows(); ++i) {
    const double diagonal = std::abs(scale[i]);
    scale[i] =
        diagonal > 0 && !sum_vanishes(gross[i] - diagonal, gross[i]) ? 1 / std::sqrt(diagonal) : 0;
  }
  const auto x = noise<double>(layout).to_host();
  std::vector<double> even(a.rows(), 0.0);
  std::vector<double> odd(a.rows(), 0.0);
  for (Index i = 0; i < a.rows(); ++i) {
    a.for_row(i, [&](Index j, double value) {
      if (j == i || (j - i) % block != 0) return;
      const double c = scale[i] * value * scale[j];
      even[i] += c * x[j];
      even[j] += c * x[i];
      odd[i] += c * x[j];
      odd[j] -= c * x[i];
    });
  }
  return norm(Vector<Distributed>(layout, odd)) >
         most_skew * norm(Vector<Distributed>(layout, even));
}

}  // namespace seam::detail
