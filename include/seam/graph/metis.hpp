#pragma once

#include <seam/graph/detail/metis_calls.hpp>
#include <vector>

namespace seam {

/// METIS's multilevel partitioner. One rank runs it, on the whole graph.
struct Metis {
  static std::vector<Index> partition(const DualGraph& graph, Index parts) {
    return detail::partition_by_metis(graph, parts);
  }
};

}  // namespace seam
