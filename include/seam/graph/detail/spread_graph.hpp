#pragma once

#include <seam/core/detail/buffer.hpp>

namespace seam::detail {

/// Patches are made inside blocks of this many cells along the curve, so none straddles two ranks.
inline constexpr Index curve_block = 4096;

/// One rank's share of the cells' graph. The cells are numbered along one Hilbert curve of the
/// whole mesh, with ties by cell number, so the numbering is free of the ranks.
struct SpreadGraph {
  /// Rank r has the cells from rank_starts[r] up to rank_starts[r + 1]. A share may be empty; any
  /// other begins at a multiple of curve_block.
  Buffer<GlobalIndex> rank_starts{};
  Index degree = 0;
  /// `degree` slots a cell, in an order that is free of the ranks. A slot holds a local cell, or -1
  /// for none, or this rank's cell count + k for the remote cell ghosts[k]. Each link is listed
  /// from both its ends.
  Buffer<Index> neighbours{};
  Buffer<GlobalIndex> ghosts{};
  /// By cell and by slot. They are positive; if empty on all ranks, they are 1.
  Buffer<double> weights{};
  Buffer<double> link_weights{};
};

}  // namespace seam::detail
