#pragma once

#include <seam/comm/communicator.hpp>
#include <seam/graph/detail/spread_graph.hpp>

namespace seam::detail {

/// Collective. The part of each of this rank's cells.
template <OnUse Use = void>
Buffer<Index> partition_spread(const Communicator& comm, const SpreadGraph& graph, Index parts) {
  Buffer<Index> part;
  for (GlobalIndex cell = graph.rank_starts[comm.rank()]; cell < graph.rank_starts[comm.rank() + 1];
       ++cell)
    part.push_back(static_cast<Index>(cell * parts / graph.rank_starts.back()));
  return part;
}

}  // namespace seam::detail
