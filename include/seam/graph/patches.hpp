#pragma once

#include <seam/graph/detail/partition_spread.hpp>
#include <seam/graph/metis.hpp>
#include <vector>

namespace seam {

/// The default partitioner for a mesh that is not a box.
struct Patches {
  static std::vector<Index> partition(const DualGraph& graph, Index parts) {
    return Metis::partition(graph, parts);
  }
};

namespace detail {

/// METIS cuts a graph of up to this many cells whole, in a few hundredths of a second.
inline constexpr GlobalIndex most_unpatched_cells = 20'000;

/// Whether the cells are for partition_spread(). If not, one rank gives their whole graph to the
/// partitioner, which is Patches if none was chosen.
inline bool cuts_spread(const AnyPartitioner& partitioner, GlobalIndex cells) {
  return cells > most_unpatched_cells && (!partitioner || is_patches(partitioner));
}

}  // namespace detail
}  // namespace seam
