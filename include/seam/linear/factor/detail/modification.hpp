#pragma once

// How much of its dropped fill a modified factorisation moves to the diagonal.
//
// Moving all of it keeps the row sums, which mends the smallest eigenvalues of M⁻¹A. But the
// largest then has no bound where pivots have no Dirichlet boundary behind them, as in a subdomain
// or beside a Neumann side. Notay's dynamic relaxation moves only as much as keeps it below 1/α on
// an M-matrix, and with α ~ h the condition number still grows only as 1/h.

#include <algorithm>
#include <cmath>
#include <optional>
#include <seam/linear/factor/detail/downwind.hpp>
#include <seam/linear/factor/detail/triangles.hpp>

namespace seam::detail {

/// The share ω of a pivot's dropped fill that goes to the diagonal, for the entries u right of it:
///   ω = 2 (1 − α) |pivot| / Σ|u| − 1, within [0, 1].
/// A pivot that outweighs its row by the fraction α keeps the row sums.
inline double relaxation(double alpha, double pivot, double row_size) {
  if (row_size == 0) return 1;
  return std::clamp((2 * (1 - alpha) * std::abs(pivot) / row_size) - 1, 0.0, 1.0);
}

/// Collective. The mean length of the walks that lead back from an unknown through earlier ones of
/// its subdomain's interior, each step chosen by the size of its coupling. On a grid that is
/// numbered line by line, this is the width of a subdomain in cells.
inline double mean_depth(const Layout& layout, const EliminationOrder& order, const HostCsr& a) {
  constexpr double weak = 0.25;  // couplings below this share of the diagonal may end a walk
  Buffer<double> depth(a.rows(), 0.0);
  ExactSum total;
  for (const Index i : order.order) {
    if (layout.shape().sharing.is_shared(i)) continue;
    double diagonal = 0;
    a.for_row(i, [&](Index j, double value) { diagonal += j == i ? value : 0; });
    double behind = 0;
    double couplings = 0;
    a.for_row(i, [&](Index j, double value) {
      const double coupling = -value / diagonal;
      if (order.step[j] >= order.step[i] || !(coupling > 0) || !std::isfinite(coupling)) return;
      behind += coupling * depth[j];
      couplings += coupling;
    });
    depth[i] = 1 + (behind / std::max(couplings, weak));
    total.add(depth[i]);
  }
  return sum_over(layout.communicator(), total) /
         static_cast<double>(std::max<GlobalIndex>(layout.global_size(), 1));
}

/// Collective. Whether Σ|a_ij − a_ji| / |a_ii|, which is about the cell Péclet number, is large in
/// the mean. Plain factors then follow the flow well, and modified ones are unstable.
inline bool is_convective(const Layout& layout, const HostCsr& a) {
  constexpr double most_asymmetry = 0.5;  // well short of where the losses begin
  const auto mirrored = mirrored_values(a);
  const auto diagonal = whole_diagonal(layout, a);
  ExactSum total;
  for (Index i = 0; i < a.rows(); ++i) {
    if (layout.shape().sharing.is_shared(i) || diagonal[i] == 0) continue;
    double skew = 0;
    for (Index k = a.starts[i]; k < a.starts[i + 1]; ++k)
      skew += std::abs(a.values[k] - mirrored[k]);
    total.add(skew / std::abs(diagonal[i]));
  }
  return sum_over(layout.communicator(), total) >
         most_asymmetry * static_cast<double>(layout.global_size());
}

/// Collective. α for this order of elimination, or none if it is too shallow to gain anything.
/// The constants come from CG's iterations in 2D and 3D, on 1 to 64 subdomains.
inline std::optional<double> dominance(const Layout& layout, const EliminationOrder& order,
                                       const HostCsr& a) {
  constexpr double best_product = 3.5;  // of α and the depth; the optimum is flat from 3 to 5
  constexpr double least_depth = 12;    // below it, no α saves more than a few steps
  const double depth = mean_depth(layout, order, a);
  return depth < least_depth ? std::nullopt : std::optional(best_product / depth);
}

/// Whether modified factors will beat plain ones, by what each leaves out of a mean row. They pay
/// for their larger eigenvalues only by removing most of it, and the less the plain ones leave out,
/// as under strong anisotropy, the more of it they must remove.
inline bool modification_pays(double plain_remainder, double modified_remainder) {
  constexpr double break_even = 1.3;  // the measured losses begin at 1.6
  return modified_remainder < break_even * plain_remainder * std::sqrt(plain_remainder);
}

}  // namespace seam::detail
