#pragma once

#include <seam/linear/multigrid/detail/near_kernel.hpp>
#include <seam/linear/multigrid/detail/smoothed_aggregation.hpp>
#include <seam/linear/smoother/smoother.hpp>

namespace seam::detail {

/// Collective. The first prolongator of smoothed aggregation, as the basis of a coarse space.
template <OnUse Use = void>
Prolongator aggregate_basis(const Layout& layout, HostCsr a, bool symmetric, double strength) {
  require_strength("the strength of SmoothedAggregates", strength);
  const auto given_scale = to_scale(checked_diagonal(layout, a, "SmoothedAggregates", true));
  auto scale = given_scale;
  undo_scaling(layout, a, scale);
  const double bound = symmetric ? ScaledMatrix<float>(layout, a, scale).spectral_bound()
                                 : row_sum_bound(layout, a, scale);
  Prolongator z =
      smoothed_aggregation(layout, a, scale, prolongator_damping / bound, strength, symmetric);
  if (scale.data() == given_scale.data()) return z;
  // The aggregates were made for X A X, and X is the ratio of the two scales.
  z.matrix = map_entries(z.matrix, [&](Index i, Index /*aggregate*/, double value) {
    return given_scale[i] / scale[i] * value;
  });
  return z;
}

}  // namespace seam::detail
