#pragma once

#include <seam/linear/detail/coarse_vectors.hpp>
#include <seam/linear/multigrid/blocks/block_level.hpp>
#include <seam/linear/multigrid/blocks/node_aggregation.hpp>
#include <seam/linear/smoother/smoother.hpp>

namespace seam::detail {

/// Collective. As aggregate_basis(), for a system: the first prolongator of its multigrid.
template <OnUse Use = void>
CoarseFunctions node_aggregate_basis(const Layout& layout, const HostCsr& a,
                                     const NearKernel& kernel, bool symmetric, double strength) {
  require_strength("the strength of SmoothedAggregates", strength);
  checked_diagonal(layout, a, "SmoothedAggregates", true);
  auto system = NodeSystem<>::of(layout, a, kernel, symmetric);
  const auto scales = system.normalise(0);
  const double bound = BlockLevel<>(layout, system.matrix, symmetric, 1).spectral_bound();
  auto [coarse, prolongation, restriction] =
      NodeAggregation<>::coarsen(std::move(system), prolongator_damping / bound, strength);
  scale_blocks(&scales.right, prolongation, nullptr);  // back to the matrix's own unknowns

  const Index count = kernel.count();
  Buffer<double> entries;
  for (Index i = 0; i < coarse.unknowns.size(); ++i) {
    for (Index v = 0; v < count; ++v)
      entries.push_back(coarse.kernels[0][i / count][(v * count) + (i % count)]);
  }
  return {{coarse.unknowns, in_entries(prolongation)},
          {coarse.unknowns, count, count, std::move(entries)}};
}

}  // namespace seam::detail
