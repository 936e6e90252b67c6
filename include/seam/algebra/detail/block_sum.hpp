#pragma once

#include <algorithm>
#include <seam/comm/collective.hpp>
#include <seam/core/detail/exact_sum.hpp>
#include <seam/core/detail/parallel.hpp>
#include <span>
#include <vector>

namespace seam::detail {

/// The sum of term(i) over [begin, end), in lanes that do not depend on where the range lies.
template <std::invocable<Index> Term>
KOKKOS_INLINE_FUNCTION double sum_in_lanes(Index begin, Index end, const Term& term) {
  constexpr Index lanes = 16;
  Kokkos::Array<double, lanes> sums{};
  Index i = begin;
  for (; i + lanes <= end; i += lanes) {
    SEAM_DETAIL_LANES
    for (Index lane = 0; lane < lanes; ++lane) sums[lane] += term(i + lane);
  }
  double sum = 0;
  for (; i < end; ++i) sum += term(i);
  for (Index lane = 0; lane < lanes; ++lane) sum += sums[lane];
  return sum;
}

/// The starts of the runs of at most `size` positions into which each subdomain is cut, and the
/// end.
inline std::vector<Index> cut_subdomains(std::span<const Index> offsets, Index size) {
  std::vector<Index> starts;
  for (std::size_t s = 0; s + 1 < offsets.size(); ++s) {
    for (GlobalIndex at = offsets[s]; at < offsets[s + 1]; at += size) starts.push_back(narrow(at));
  }
  starts.push_back(offsets.back());
  return starts;
}

/// Sums that depend on the subdomains, and not on the ranks or threads. Each subdomain is cut into
/// blocks, a block is summed in fixed lanes, and the blocks' sums are added exactly.
class BlockSum {
 public:
  explicit BlockSum(const std::vector<Index>& offsets)
      : starts_(to_device("seam::blocks", cut_subdomains(offsets, block))),
        partial_(allocate_mirror<double>("seam::block sums", starts_.size() - 1)) {}

  /// This rank's sum of the kernel term(position).
  template <std::invocable<Index> Term>
  ExactSum local(const Term& term) {
    const auto starts = starts_;
    const auto partial = partial_.device();
    const auto sum_block = KOKKOS_LAMBDA(Index b) {
      partial(b) = sum_in_lanes(starts(b), starts(b + 1), term);
    };
    for_each("seam::sum", length(partial), sum_block, 2);
    partial_.pull();
    ExactSum sum;
    for (const double value : partial_.span()) sum.add(value);
    return sum;
  }

 private:
  static constexpr Index block = 2048;
  Array<Index> starts_;
  Mirror<double> partial_;
};

}  // namespace seam::detail
