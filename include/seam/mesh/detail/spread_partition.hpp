// Gives the parallel partitioner the graph of a mesh that is already distributed. Only the graph
// travels to its place along the curve, and each cell's part comes back.
#pragma once

#include <numeric>
#include <seam/graph/patches.hpp>
#include <seam/mesh/building/curve_order.hpp>
#include <span>

namespace seam::detail {

/// Collective. Each cell's position along the curve. Ties go by the order of the subdomains and of
/// their cells, which owes nothing to the ranks.
template <OnUse Use = void>
Buffer<GlobalIndex> curve_positions(const Communicator& comm, Buffer<GlobalIndex> distances) {
  Buffer<GlobalIndex> numbers(distances.size());
  std::iota(numbers.begin(), numbers.end(), starts_by_rank(comm, numbers.size())[comm.rank()]);
  ItemRoutes routes(comm, ranks_by_key(comm, distances, numbers));
  routes.carry(distances);
  routes.carry(numbers);
  const GlobalIndex first = starts_by_rank(comm, numbers.size())[comm.rank()];
  const auto order = order_of_keys(distances, numbers);
  for (Index k = 0; k < length(order); ++k) numbers[order[k]] = first + k;
  return routes.reply<GlobalIndex>([&](Index k) { return numbers[k]; });
}

/// A rank's cells, with `degree` facets each.
struct PlacedCells {
  Index degree;
  std::span<const GlobalIndex> positions;
  std::span<const GlobalIndex> beyond;  // for each facet, the other cell's position, or -1
  std::span<const double> weights, link_weights;
};

/// Collective. The part of each of this rank's cells.
template <OnUse Use = void>
Buffer<Index> partition_placed(const Communicator& comm, const PlacedCells& cells, Index parts) {
  SpreadGraph graph{.rank_starts = curve_shares(comm, sum_over(comm, std::ssize(cells.positions))),
                    .degree = cells.degree};
  const std::size_t degree = cells.degree;
  Buffer<Index> ranks(cells.positions.size());
  for (std::size_t cell = 0; cell < ranks.size(); ++cell)
    ranks[cell] = rank_with(graph.rank_starts, cells.positions[cell]);
  ItemRoutes routes(comm, ranks);
  Buffer<GlobalIndex> positions(cells.positions.begin(), cells.positions.end());
  routes.carry(positions);
  const GlobalIndex first = graph.rank_starts[comm.rank()];
  const Index count = length(positions);

  // Carries the `width` values of each cell to its position.
  const auto place = [&]<Plain T>(std::span<const T> values, std::size_t width) {
    Buffer<T> placed(count * width);
    for (std::size_t k = 0; k < width; ++k) {
      Buffer<T> column(ranks.size());
      for (std::size_t cell = 0; cell < ranks.size(); ++cell)
        column[cell] = values[(cell * width) + k];
      routes.carry(column);
      for (Index cell = 0; cell < count; ++cell)
        placed[((positions[cell] - first) * width) + k] = column[cell];
    }
    return placed;
  };
  graph.weights = place(cells.weights, 1);
  graph.link_weights = place(cells.link_weights, degree);
  graph.neighbours.reserve(count * degree);
  for (const GlobalIndex other : place(cells.beyond, degree)) {
    if (other < 0 || (other >= first && other < first + count)) {
      graph.neighbours.push_back(other < 0 ? -1 : narrow(other - first));
    } else {
      graph.neighbours.push_back(count + length(graph.ghosts));
      graph.ghosts.push_back(other);
    }
  }
  const auto part = partition_spread(comm, graph, parts);
  return routes.reply<Index>([&](Index k) { return part[positions[k] - first]; });
}

}  // namespace seam::detail
