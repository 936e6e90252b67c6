#pragma once

#include <array>
#include <numeric>
#include <seam/algebra/detail/own_rows.hpp>
#include <seam/graph/patches.hpp>
#include <vector>

namespace seam::detail {

/// Collective. The graph of A + Aᵀ without its diagonal, with a node for each `block` rows, and the
/// nodes shared out by `rank_starts`. The terms' rows count from `first_row`. Each node lists its
/// neighbours by their rising numbers.
template <OnUse Use = void>
PatchGraph graph_of_rows(const Communicator& comm, const OwnRows& rows, GlobalIndex first_row,
                         Index block, const Buffer<GlobalIndex>& rank_starts) {
  const Index first = narrow(rank_starts[comm.rank()]);
  const Index count = narrow(rank_starts[comm.rank() + 1]) - first;
  const auto is_here = [&](Index node) { return node >= first && node - first < count; };
  Mailbox<std::array<Index, 2>> mail(comm);
  Lists all{.starts = Buffer<Index>(std::size_t{2} + count, 0), .items = {}};
  const auto for_own_links = [&](const auto& visit) {
    const auto node_of = [&](GlobalIndex row) {
      return static_cast<Index>(block == 1 ? row : row / block);
    };
    for (std::pair<Index, Index> last{}; const OwnRows::Term& term : rows.terms) {
      const Index i = node_of(first_row + term.row);
      const Index j = node_of(term.column);
      if (i == j || std::exchange(last, {i, j}) == std::pair(i, j)) continue;
      visit(i, j);
      visit(j, i);
    }
  };
  GlobalIndex links = 0;
  for_own_links([&](Index from, Index to) {
    if (!is_here(from)) return mail.post(rank_holding(rank_starts, from), {from, to});
    ++all.starts[from - first + 2];
    ++links;
  });
  const auto arrived = mail.deliver();
  collectively(comm, [&] { all.items.resize(narrow(links + length(arrived))); });
  for (const auto& [from, to] : arrived) ++all.starts[from - first + 2];
  std::partial_sum(all.starts.begin(), all.starts.end(), all.starts.begin());
  const auto store = [&](Index from, Index to) {
    if (is_here(from)) all.items[all.starts[from - first + 1]++] = to;
  };
  for_own_links(store);
  for (const auto& [from, to] : arrived) store(from, to);

  // Most links have come twice. The lists close up in place.
  PatchGraph graph{.rank_starts = rank_starts, .count = count};
  Buffer<Index> seen_by(count, -1);
  Buffer<Index> row;
  Index kept = 0;
  for (Index node = 0; node < count; ++node) {
    row.clear();
    for (const Index to : all[node]) {
      if (!is_here(to) || std::exchange(seen_by[to - first], node) != node) row.push_back(to);
    }
    sort_unique(row);
    for (const Index to : row) {
      all.items[kept++] = is_here(to) ? to - first : graph.with_ghosts();
      if (!is_here(to)) graph.ghosts.push_back(to);
    }
    graph.links.starts.push_back(kept);
  }
  all.items.resize(kept);
  graph.links.items = std::move(all.items);
  return graph;
}

/// Collective. The part of every node of a matrix of `size` nodes with `block` rows each, on every
/// rank. Patches takes the rows in their order for its curve; for any other partitioner, rank 0
/// gathers the graph.
template <OnUse Use = void>
Buffer<Index> partition_rows(const Communicator& comm, const OwnRows& rows, GlobalIndex first_row,
                             Index block, Index size, const AnyPartitioner& partitioner,
                             Index parts) {
  if (parts == 1 && is_patches(partitioner)) return all_in_one_part(size);
  const bool in_parallel = cuts_spread(partitioner, size);
  Buffer<GlobalIndex> rank_starts(comm.size() + 1, size);
  rank_starts[0] = 0;
  for (int rank = 1; in_parallel && rank < comm.size(); ++rank)
    rank_starts[rank] = GlobalIndex{size} * rank / comm.size() / curve_block * curve_block;
  PatchGraph graph = graph_of_rows(comm, rows, first_row, block, rank_starts);
  if (in_parallel)
    return gather_everywhere<Index>(comm,
                                    partition_cells_by_patches(comm, std::move(graph), parts));

  Buffer<Index> part;
  collectively(comm, [&] {
    if (comm.rank() != 0) return;
    GraphArrays whole{.nodes = std::vector<CellNode>(size)};
    for (Index i = 0; i < size; ++i) {
      for (const Index j : graph.links[i]) whole.link(i, j);
    }
    const auto given = partitioner.partition(std::exchange(whole, {}).finish(), parts);
    part.assign(given.begin(), given.end());
  });
  broadcast(comm, part);
  return part;
}

}  // namespace seam::detail
