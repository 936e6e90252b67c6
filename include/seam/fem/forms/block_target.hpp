// Adds the local systems of several fields to a rank's matrix and right-hand side.
#pragma once

#include <cstdint>
#include <seam/mesh/geometry.hpp>

namespace seam::detail {

/// The matrix has a full block for each entry of the nodes' pattern, and is stored in plain
/// compressed rows. Arrays "by unknown" have the components of each of the space's nodes in turn.
struct BlockTarget {
  const Index* starts;  // of the nodes' pattern
  const Index* columns;
  const Index* row_of;  // each node's row there, or -1 if it is eliminated
  double* values;       // or null, if only the load is wanted
  double* rhs;
  double* slack;              // for each row, how much of its load may be an error
  const std::uint8_t* fixed;  // by unknown: whether its row and column keep only the diagonal
  const double* lifting;      // by unknown: the system is for u minus this

  /// Where the block of two nodes with rows begins, in the first of its C rows.
  template <int C>
  [[nodiscard]] KOKKOS_INLINE_FUNCTION GlobalIndex block_at(Index row, Index column) const {
    Index smaller = 0;
    for (Index k = starts[row]; k < starts[row + 1]; ++k) smaller += columns[k] < column ? 1 : 0;
    return ((GlobalIndex{starts[row]} * C) + smaller) * C;
  }

  /// Adds the coupling of two nodes, whose rows lie `stride` apart. Its product with the lifting
  /// goes from the load, and the size of that product to `gross`.
  template <int C>
  KOKKOS_INLINE_FUNCTION void add_block(Index test, Index trial, const double* block, int stride,
                                        Point<C>& load, double& gross) const {
    const Index row = row_of[test];
    const Index column = row_of[trial];
    const bool is_stored = values != nullptr && column >= 0;
    const GlobalIndex first = is_stored ? block_at<C>(row, column) : 0;
    const GlobalIndex width = is_stored ? GlobalIndex{starts[row + 1] - starts[row]} * C : 0;
    for (int c = 0; c < C; ++c) {
      for (int d = 0; d < C; ++d) {
        const GlobalIndex i = (GlobalIndex{test} * C) + c;
        const GlobalIndex j = (GlobalIndex{trial} * C) + d;
        const double entry = block[(c * stride) + d];
        load[c] -= entry * lifting[j];
        gross += magnitude(entry * lifting[j]);
        if (is_stored && (i == j || (fixed[i] | fixed[j]) == 0))
          values[first + (c * width) + d] += entry;
      }
    }
  }
};

}  // namespace seam::detail
