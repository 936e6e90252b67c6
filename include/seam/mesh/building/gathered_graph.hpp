// A partitioner that works on one rank gets the whole graph there, in the order of the source.
#pragma once

#include <seam/graph/detail/spread_graph.hpp>
#include <seam/graph/partitioner.hpp>
#include <seam/mesh/building/routes.hpp>

namespace seam::detail {

/// Collective. The part of each of this rank's cells, whose places in the source are `numbers`.
template <OnUse Use = void>
Buffer<Index> partition_gathered(const Communicator& comm, SpreadGraph graph,
                                 Buffer<GlobalIndex> numbers, Buffer<CellNode> nodes,
                                 const AnyPartitioner& partitioner, Index parts) {
  const Index count = length(numbers);
  const std::size_t degree = graph.degree;
  const Index first = narrow(graph.rank_starts[comm.rank()]);
  static_cast<void>(narrow(graph.rank_starts.back() * graph.degree));
  Buffer<Index> neighbours = std::move(graph.neighbours);  // by position along the curve
  for (Index& other : neighbours) {
    if (other >= 0) other = other < count ? first + other : narrow(graph.ghosts[other - count]);
  }
  ItemRoutes routes(comm, Buffer<Index>(count, 0));
  neighbours = gather_on_first(comm, neighbours);
  routes.carry(numbers);
  routes.carry(nodes);
  const auto part = collectively(comm, [&] {
    if (comm.rank() != 0) return std::vector<Index>();
    Buffer<Index> positions(numbers.size());
    for (Index k = 0; k < length(numbers); ++k) positions[numbers[k]] = k;
    GraphArrays arrays;
    arrays.nodes.reserve(nodes.size());
    arrays.ends.reserve(neighbours.size());
    arrays.links.reserve(neighbours.size());
    for (Index cell = 0; cell < length(positions); ++cell) {
      arrays.nodes.push_back(nodes[positions[cell]]);
      for (const Index other : std::span(neighbours).subspan(positions[cell] * degree, degree)) {
        if (other >= 0) arrays.link(cell, narrow(numbers[other]));
      }
    }
    nodes = {};
    neighbours = {};
    const DualGraph whole = std::exchange(arrays, {}).finish();
    return partitioner.partition(whole, parts);
  });
  return routes.reply<Index>([&](Index k) { return part[numbers[k]]; });
}

}  // namespace seam::detail
