#pragma once

#include <seam/linear/detail/moved_near_kernel.hpp>
#include <seam/linear/smoother/detail/block_solver.hpp>
#include <seam/linear/substructure/detail/skeleton.hpp>

namespace seam::detail {

/// Gives each subdomain's solver its block of a matrix on the skeleton's whole layout, with its
/// part of the near-kernel. Nothing here communicates.
template <Smoother Local>
void set_local_matrices(BlockSolver<double, Local>& solver, const Skeleton<>& skeleton,
                        const HostCsr& a, bool symmetric) {
  const auto offsets = skeleton.whole().offsets();
  for (Index s = 0; s + 1 < length(offsets); ++s) {
    const Index first = offsets[s];
    const Index size = offsets[s + 1] - first;
    const auto copy_row = [&](Index i, RowSum& row) {
      a.for_row(first + i, [&](Index j, double value) { row.add(j - first, value); });
    };
    const auto origin = [&](Index i) { return first + i; };
    solver.set_block(s, build_rows(size, size, a.starts[first + size] - a.starts[first], copy_row),
                     symmetric, false,
                     picked_near_kernel(skeleton.near_kernel(), solver.layout(s), origin));
  }
}

}  // namespace seam::detail
