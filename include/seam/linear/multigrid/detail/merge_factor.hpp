#pragma once

#include <algorithm>
#include <optional>
#include <seam/algebra/layout.hpp>

namespace seam::detail {

/// How many subdomains to merge. Small ones would be mostly interface and latency, and would keep
/// aggregates from growing. `fine_size` is that of the level before, if there is one.
inline Index merge_factor(const Layout& coarse, std::optional<GlobalIndex> fine_size = {}) {
  constexpr GlobalIndex smallest = 400;
  constexpr GlobalIndex least_factor = 4;
  const GlobalIndex count = coarse.subdomain_count();
  const GlobalIndex size = std::max<GlobalIndex>(coarse.global_size(), 1);
  const bool stalled = fine_size && 4 * size > 3 * *fine_size;
  if (size >= smallest * count && !stalled) return 1;
  return narrow(std::min(count, least_factor * std::max<GlobalIndex>(1, smallest * count / size)));
}

}  // namespace seam::detail
