#pragma once

#include <array>
#include <cstdint>
#include <seam/graph/detail/hilbert_curve.hpp>
#include <seam/graph/partitioner.hpp>
#include <vector>

namespace seam {

/// Cuts a Hilbert curve through the cells' centres into runs of equal weight. It is much faster
/// than METIS and balances exactly, but it does not look at the links, and its interfaces are
/// longer.
struct Hilbert {
  static std::vector<Index> partition(const DualGraph& graph, Index parts) {
    return detail::equal_runs(graph, detail::hilbert_order(graph), parts);
  }
};

}  // namespace seam
