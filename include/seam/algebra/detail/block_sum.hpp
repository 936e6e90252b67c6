#pragma once

#include <algorithm>
#include <seam/comm/collective.hpp>
#include <seam/core/detail/exact_sum.hpp>
#include <seam/core/detail/parallel.hpp>
#include <vector>

namespace seam::detail {

/// Sums that depend on the subdomains, and not on the ranks or threads. Each subdomain is cut into
/// blocks, a block is summed in fixed lanes, and the blocks' sums are added exactly.
class BlockSum {
 public:
  explicit BlockSum(const std::vector<Index>& offsets) {
    std::vector<Index> starts;
    for (std::size_t s = 0; s + 1 < offsets.size(); ++s) {
      for (GlobalIndex at = offsets[s]; at < offsets[s + 1]; at += block)
        starts.push_back(narrow(at));
    }
    partial_ = allocate_mirror<double>("seam::block sums", starts.size());
    starts.push_back(offsets.back());
    starts_ = to_device("seam::blocks", starts);
  }

  /// This rank's sum of the kernel term(position).
  template <std::invocable<Index> Term>
  ExactSum local(const Term& term) {
    const auto starts = starts_;
    const auto partial = partial_.device();
    const auto sum_block = KOKKOS_LAMBDA(Index b) {
      Kokkos::Array<double, lanes> sums{};
      const Index end = starts(b + 1);
      Index i = starts(b);
      for (; i + lanes <= end; i += lanes) {
        SEAM_DETAIL_LANES
        for (Index lane = 0; lane < lanes; ++lane) sums[lane] += term(i + lane);
      }
      double sum = 0;
      for (; i < end; ++i) sum += term(i);
      for (Index lane = 0; lane < lanes; ++lane) sum += sums[lane];
      partial(b) = sum;
    };
    for_each("seam::sum", length(partial), sum_block, 2);
    partial_.pull();
    ExactSum sum;
    for (const double value : partial_.span()) sum.add(value);
    return sum;
  }

 private:
  static constexpr Index block = 2048;
  static constexpr Index lanes = 16;
  Array<Index> starts_;
  Mirror<double> partial_;
};

}  // namespace seam::detail
