#pragma once

#include <algorithm>
#include <numeric>
#include <seam/graph/detail/spread_graph.hpp>
#include <seam/graph/patches/borders.hpp>
#include <seam/graph/patches/coarsening.hpp>
#include <seam/graph/patches/coarsest_cut.hpp>
#include <seam/graph/patches/weights.hpp>

namespace seam::detail {

/// Collective. Whether nodes have as few links as triangles and tetrahedra. Patches have more.
inline bool is_thin(const Communicator& comm, const PatchGraph& graph) {
  constexpr GlobalIndex most_links = 4;
  const std::size_t links =
      graph.cells != nullptr ? graph.cells->neighbours.size() : graph.links.items.size();
  return sum_over(comm, static_cast<GlobalIndex>(links)) <= most_links * graph.total();
}

/// Collective. Whether patches have much less surface than their nodes had. In blocks that are
/// strips, as the rows of a banded matrix are, they soon have not, and would dictate the cut. The
/// first patches pass in any case, since a node with many links has few of them inside any patch.
inline bool are_compact(const Communicator& comm, const PatchGraph& fine,
                        const PatchGraph& coarse) {
  constexpr double most_surface = 0.8;  // four cubes as one have 4^(-1/3) = 0.63 of theirs
  const auto surface = [&](const PatchGraph& graph) {
    return static_cast<double>(
        sum_over(comm, std::accumulate(graph.costs.begin(), graph.costs.end(), GlobalIndex{0})));
  };
  return !fine.has_patches || surface(coarse) <= most_surface * surface(fine);
}

/// Collective. The multilevel method: cuts a graph of patches, by the same method or in the end by
/// METIS, and refines the borders that this gives. The result has room for the ghosts.
template <OnUse Use = void>
Buffer<Index> cut_by_patches(const Communicator& comm, const PatchGraph& graph, Index parts,
                             GlobalIndex mean_load) {
  // With fewer or heavier patches than these, METIS gives up the cut for the balance.
  constexpr GlobalIndex least_patches = 2000;
  constexpr GlobalIndex patches_per_part = 100;
  const GlobalIndex heaviest_patch = 2 * mean_load / patches_per_part;
  // Either way a patch is a few links across, and a band reaches about that far.
  const bool thin = is_thin(comm, graph);
  const GlobalIndex largest_patch = thin ? 16 : 4;
  const int depth = thin ? 3 : 2;

  Buffer<Index> part;
  const GlobalIndex size = graph.total() / std::max(least_patches, patches_per_part * parts);
  bool has_shrunk = false;
  if (size >= 2) {
    Patching patches =
        PatchGrower<>(graph, narrow(std::min(size, largest_patch)), heaviest_patch).grow();
    find_ghost_patches(comm, graph, patches);
    has_shrunk = patches.graph.total() > parts && 3 * patches.graph.total() < 2 * graph.total();
    if (has_shrunk) link_patches(graph, patches);
    has_shrunk = has_shrunk && are_compact(comm, graph, patches.graph);
    if (has_shrunk) {
      const Buffer<Index> coarse = cut_by_patches(comm, patches.graph, parts, mean_load);
      part = std::move(patches.patch_of);
      for (Index v = 0; v < graph.count; ++v) part[v] = coarse[part[v]];
    }
  }
  if (!has_shrunk) part = cut_on_one_rank(comm, graph, parts);

  BorderRefiner<> refiner(comm, graph, part, parts, mean_load);
  refiner.refine(depth, /*sweeps=*/2);
  // Where three parts meet, the bands' moves have not known of each other, and leave stray nodes.
  refiner.refine(/*depth=*/1, /*sweeps=*/1);
  return part;
}

/// Collective. The part of each of this rank's nodes, which are cells. Of the graph, its links,
/// ghosts and weights must be given.
template <OnUse Use = void>
Buffer<Index> partition_cells_by_patches(const Communicator& comm, PatchGraph graph, Index parts) {
  const GlobalIndex first = graph.rank_starts[comm.rank()];
  graph.count = narrow(graph.rank_starts[comm.rank() + 1] - first);
  if (parts == 1 || parts >= graph.total()) {
    Buffer<Index> part(graph.count, 0);
    if (parts > 1) std::iota(part.begin(), part.end(), narrow(first));
    return part;
  }
  graph.begin_with_cells(comm);
  const GlobalIndex mean_load = cap_loads(comm, graph, parts);
  Buffer<Index> part = cut_by_patches(comm, graph, parts, mean_load);
  part.resize(graph.count);
  return part;
}

/// Collective. The part of each of this rank's cells.
template <OnUse Use = void>
Buffer<Index> partition_spread(const Communicator& comm, const SpreadGraph& cells, Index parts) {
  PatchGraph graph{.rank_starts = cells.rank_starts, .ghosts = cells.ghosts, .cells = &cells};
  weigh_cells(comm, graph, cells.weights, cells.link_weights);
  return partition_cells_by_patches(comm, std::move(graph), parts);
}

}  // namespace seam::detail
