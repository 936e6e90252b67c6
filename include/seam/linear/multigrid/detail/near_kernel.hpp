#pragma once

// Aggregation assumes that a matrix nearly annihilates constants. That fails once its rows and
// columns have been scaled one by one, as by unknowns in different units.

#include <seam/linear/smoother/detail/scaled_matrix.hpp>

namespace seam::detail {

/// Collective. The mean of |A x| over |A| |x|, row by row, in a sample of the interior rows.
template <std::invocable<Index> Values>
double roughness(const Layout& layout, const HostCsr& a, const Values& x) {
  constexpr Index stride = 17;
  ExactSum total;
  GlobalIndex samples = 0;
  for (Index s = 0; s < layout.local_subdomain_count(); ++s) {
    for (Index i = layout.offsets()[s]; i < layout.offsets()[s + 1]; i += stride) {
      if (layout.shape().sharing.is_shared(i)) continue;
      double net = 0;
      double gross = 0;
      a.for_row(i, [&](Index j, double value) {
        net += value * x(j);
        gross += std::abs(value * x(j));
      });
      total.add(std::abs(net) / gross);
      ++samples;
    }
  }
  samples = std::max<GlobalIndex>(sum_over(layout.communicator(), samples), 1);
  return sum_over(layout.communicator(), total) / static_cast<double>(samples);
}

/// Collective. If smoothing D^(-1/2) gives a vector x that A annihilates much better than a
/// constant, replaces A by X A X, and its scale to match. The matrix with a unit diagonal stays the
/// same.
template <OnUse Use = void>
void undo_scaling(const Layout& layout, HostCsr& a, Mirror<double>& scale) {
  constexpr double suspicious = 0.1;  // the roughness of a constant
  constexpr int sweeps = 12;
  constexpr double damping = 0.6;   // of Jacobi's sweeps
  constexpr double least_gain = 3;  // in roughness, for x to take the constant's place
  const double plain = roughness(layout, a, [](Index) { return 1.0; });
  if (!(plain > suspicious)) return;

  const Mirror<double> x(to_device("seam::near kernel", scale.span()));
  auto product = allocate_mirror<double>("seam::near kernel product", x.size());
  for (int sweep = 0; sweep < sweeps; ++sweep) {
    for_each_on_host("seam::near kernel", a.rows(), [&](Index i) {
      product[i] = 0;
      a.for_row(i, [&](Index j, double value) { product[i] += value * x[j]; });
    });
    combine_copies(layout, product);
    for (Index i = 0; i < a.rows(); ++i)
      x[i] = std::max(x[i] - (damping * scale[i] * scale[i] * product[i]),
                      x[i] / 2);  // stays positive
  }
  if (!(roughness(layout, a, [&](Index i) { return x[i]; }) < plain / least_gain)) return;
  a = map_entries(a, [&](Index i, Index j, double value) { return x[i] * value * x[j]; });
  for (Index i = 0; i < a.rows(); ++i) x[i] = scale[i] / x[i];
  scale = x;
}

}  // namespace seam::detail
