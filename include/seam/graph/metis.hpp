#pragma once

#include <metis.h>

#include <algorithm>
#include <numeric>
#include <queue>
#include <seam/graph/partitioner.hpp>
#include <vector>

namespace seam {
namespace detail {

/// Gives each empty part half of the largest one.
inline void fill_empty_parts(std::vector<Index>& part, Index parts) {
  const Lists members = group_by(length(part), parts, [&](Index i) { return part[i]; });
  const auto smaller = [](auto a, auto b) {
    return a.size() != b.size() ? a.size() < b.size() : a.data() > b.data();
  };
  std::priority_queue<std::span<const Index>, std::vector<std::span<const Index>>,
                      decltype(smaller)>
      by_size;
  for (Index p = 0; p < parts; ++p) by_size.push(members[p]);
  for (Index p = 0; p < parts; ++p) {
    if (!members[p].empty()) continue;
    const auto largest = by_size.top();
    by_size.pop();
    const auto moved = largest.subspan(largest.size() / 2);
    for (const Index i : moved) part[i] = p;
    by_size.push(moved);
    by_size.push(largest.first(largest.size() / 2));
  }
}

}  // namespace detail

/// METIS's multilevel partitioner on the graph of cells that share a facet. The default for a mesh
/// that is not a box. No part is empty unless there are more parts than cells.
struct Metis {
  static std::vector<Index> partition(const detail::DualGraph& graph, Index parts) {
    idx_t nodes = graph.neighbours.size();
    std::vector<Index> part(nodes, 0);
    if (parts == 1) return part;  // METIS mishandles this case and the next
    if (parts >= nodes) {
      std::iota(part.begin(), part.end(), 0);
      return part;
    }
    std::vector<idx_t> starts(graph.neighbours.starts.begin(), graph.neighbours.starts.end());
    std::vector<idx_t> neighbours(graph.neighbours.items.begin(), graph.neighbours.items.end());
    std::vector<idx_t> answer(nodes);
    idx_t constraints = 1;
    idx_t wanted = parts;
    idx_t cut = 0;
    // The k-way method balances parts of a few cells badly.
    const auto method = nodes / parts < 50 ? METIS_PartGraphRecursive : METIS_PartGraphKway;
    const int status =
        method(&nodes, &constraints, starts.data(), neighbours.data(), nullptr, nullptr, nullptr,
               &wanted, nullptr, nullptr, nullptr, &cut, answer.data());
    if (status != METIS_OK ||
        std::ranges::any_of(answer, [&](idx_t p) { return p < 0 || p >= parts; })) {
      detail::fail("METIS could not cut ", nodes, " cells into ", parts,
                   " parts; try the Hilbert partitioner");
    }
    std::ranges::copy(answer, part.begin());
    detail::fill_empty_parts(part, parts);
    return part;
  }
};

}  // namespace seam
