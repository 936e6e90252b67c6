#pragma once

#include <seam/graph/detail/hilbert_curve.hpp>
#include <seam/graph/detail/partition_spread.hpp>
#include <seam/graph/metis.hpp>
#include <vector>

namespace seam {
namespace detail {

/// METIS cuts a graph of up to this many cells whole, in a few hundredths of a second.
inline constexpr GlobalIndex most_unpatched_cells = 20'000;

/// The method of partition_spread(), for a graph that this rank holds whole.
template <OnUse Use = void>
std::vector<Index> partition_by_patches(const DualGraph& cells, Index parts) {
  const Index count = node_count(cells);
  if (count <= most_unpatched_cells) return partition_by_metis(cells, parts);
  const std::vector<Index> order = hilbert_order(cells);
  std::vector<Index> place(count);
  for (Index k = 0; k < count; ++k) place[order[k]] = k;

  PatchGraph graph{.rank_starts = {0, count}};
  Buffer<double> weights;
  Buffer<double> link_weights;
  for (const Index v : order) {
    weights.push_back(cells[v].weight);
    for_links(cells, v, [&](Index other, double weight) {
      graph.links.items.push_back(place[other]);
      link_weights.push_back(weight);
    });
    graph.links.end_list();
  }
  const Communicator self = Communicator::self();
  weigh_cells(self, graph, std::exchange(weights, {}), std::exchange(link_weights, {}));
  const Buffer<Index> part = partition_cells_by_patches(self, std::move(graph), parts);
  for (Index& entry : place) entry = part[entry];
  return place;
}

inline Buffer<Index> all_in_one_part(Index count) {
  Buffer<Index> part(count, 0);
  return part;
}

/// Whether the cells are for partition_spread(). If not, one rank gives their whole graph to the
/// partitioner, which is Patches if none was chosen.
inline bool cuts_spread(const AnyPartitioner& partitioner, GlobalIndex cells) {
  return cells > most_unpatched_cells && (!partitioner || is_patches(partitioner));
}

}  // namespace detail

/// The default partitioner for a mesh that is not a box, and for a matrix from a file. All ranks
/// join their cells into patches, METIS cuts the patches' small graph, and all ranks refine the
/// borders. The result does not depend on the ranks. Up to 20,000 cells, it is that of Metis.
struct Patches {
  /// The same method on one rank, which needs an Environment.
  static std::vector<Index> partition(const DualGraph& graph, Index parts) {
    return detail::partition_by_patches(graph, parts);
  }
};

}  // namespace seam
