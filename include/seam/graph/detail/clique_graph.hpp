// The graph of the nodes that meet in a clique, such as the unknowns of a cell.
#pragma once

#include <array>
#include <seam/core/detail/parallel.hpp>
#include <span>
#include <utility>

namespace seam::detail {

/// Calls visit(node, clique) for each node of each clique, if first <= node < last.
template <std::invocable<Index, std::span<const Index>> Visit>
void for_clique_members(std::span<const Index> cliques, Index width, Index first, Index last,
                        const Visit& visit) {
  const auto visit_members = [&](const auto& clique) {
    SEAM_DETAIL_UNROLLED
    for (const Index node : clique) {
      if (first <= node && node < last) visit(node, clique);
    }
  };
  for (const Index* own = cliques.data(); own != cliques.data() + cliques.size(); own += width) {
    // The copy of a triangle or a tetrahedron stays in registers, and its loops are unrolled.
    if (width == 3) {
      visit_members(std::array{own[0], own[1], own[2]});
    } else if (width == 4) {
      visit_members(std::array{own[0], own[1], own[2], own[3]});
    } else {
      visit_members(std::span(own, width));
    }
  }
}

/// For each node, the higher nodes that it meets, once each and in no order. Gaps lie between the
/// lists, where the repeats were.
class HigherNeighbours {
 public:
  template <OnUse Use = void>
  HigherNeighbours(std::span<const Index> cliques, Index width, Index nodes)
      : starts_(nodes), ends_(nodes, 0) {
    for_ranges("seam::count neighbours", nodes, entry_grain, [&](Index first, Index last) {
      for_clique_members(cliques, width, first, last, [&](Index i, const auto& clique) {
        Index higher = 0;
        for (const Index j : clique) higher += j > i ? 1 : 0;
        ends_[i] += higher;
      });
    });
    // A list is filled without a branch: each node is written, and stays if the end moves on. So
    // every list has one place to spare.
    std::size_t size = 0;
    for (Index i = 0; i < nodes; ++i) {
      starts_[i] = narrow(size);
      size += std::size_t{1} + std::exchange(ends_[i], starts_[i]);
    }
    items_.resize(narrow(size));
    for_ranges("seam::list neighbours", nodes, entry_grain, [&](Index first, Index last) {
      for_clique_members(cliques, width, first, last, [&](Index i, const auto& clique) {
        Index end = ends_[i];
        for (const Index j : clique) {
          items_[end] = j;
          end += j > i ? 1 : 0;
        }
        ends_[i] = end;
      });
      drop_repeats(first, last);
    });
  }

  std::span<const Index> operator[](Index node) const {
    return {items_.data() + starts_[node], items_.data() + ends_[node]};
  }

 private:
  void drop_repeats(Index first, Index last) {
    Buffer<Index> seen_by(ends_.size(), -1);
    for (Index i = first; i < last; ++i) {
      Index end = starts_[i];
      for (const Index j : (*this)[i]) {
        items_[end] = j;
        end += std::exchange(seen_by[j], i) != i ? 1 : 0;
      }
      ends_[i] = end;
    }
  }

  Buffer<Index> starts_, ends_, items_;
};

/// Which nodes meet in a clique, such as a cell. The cliques have `width` nodes each and lie end to
/// end; negative nodes are skipped. Each list is sorted and holds the node itself.
///
/// Nothing needs sorting: if the nodes, in rising order, each join the lists of their neighbours,
/// then all lists rise. One such sweep makes the lower part of each list from the higher
/// neighbours, and a second makes the higher part from the lower.
template <OnUse Use = void>
Lists clique_graph(std::span<const Index> cliques, Index width, Index nodes) {
  const HigherNeighbours higher(cliques, width, nodes);
  Lists graph{.starts = Buffer<Index>(std::size_t{1} + nodes, 0), .items = {}};
  Buffer<Index> ends(nodes, 0);  // at first, the number of lower neighbours
  for (Index i = 0; i < nodes; ++i) {
    for (const Index j : higher[i]) ++ends[j];
    graph.starts[i + 1] = narrow(higher[i].size() + 1 + ends[i] + graph.starts[i]);
    ends[i] = graph.starts[i];
  }
  graph.items.resize(graph.starts.back());
  for (Index i = 0; i < nodes; ++i) {
    for (const Index j : higher[i]) graph.items[ends[j]++] = i;
    // All lower nodes have joined this list by now, so its turn in the second sweep has come too.
    const Index middle = ends[i]++;
    graph.items[middle] = i;
    for (Index k = graph.starts[i]; k < middle; ++k) graph.items[ends[graph.items[k]]++] = i;
  }
  return graph;
}

}  // namespace seam::detail
