#include <algorithm>
#include <cmath>
#include <seam/graph/patches.hpp>

#include "support/support.hpp"

using namespace seam;

namespace {

/// The cells of a graded block with a slot in it. A flat one has triangles, and any other cubes.
/// Links across the first axis cost `across`, and the loads rise by `rise` along it.
DualGraph slotted_block(std::array<Index, 3> n, Index slot_length, double across = 1,
                        double rise = 0) {
  const Index halves = n[2] == 1 ? 2 : 1;
  const std::array<Index, 3> step{halves, halves * n[0], halves * n[0] * n[1]};
  detail::GraphArrays graph;
  for (Index v = 0; v < step[2] * n[2]; ++v) {
    CellNode node;
    for (int axis = 0; axis < 3; ++axis) {
      const Index at = v / step[axis] % n[axis];
      const Index half = v % halves;
      node.centre[axis] = n[axis] == 1 ? 0 : std::pow((at + (0.3 * (1 + half))) / n[axis], 2);
      for (const int way : {-1, 1}) {
        const bool in_slot =
            axis == 1 && at + std::max(way, 0) == n[1] / 3 && v / halves % n[0] < slot_length;
        if (at + way < 0 || at + way >= n[axis] || in_slot) continue;
        if (halves == 2 && (way > 0) != (half == 1)) continue;
        graph.link(v, (v + (way * step[axis])) ^ (halves - 1), axis == 0 ? across : 1);
      }
    }
    if (halves == 2) graph.link(v, v ^ 1);
    node.weight = 1e-30 * (1 + (rise * node.centre[0]));
    graph.nodes.push_back(node);
  }
  return graph.finish();
}

/// Collective. The parts from partition_spread(), with the second rank's share empty.
std::vector<Index> cut_in_shares(const DualGraph& whole, Index parts) {
  const std::vector<Index> order = detail::hilbert_order(whole);
  const Index count = detail::length(order);
  std::vector<Index> place(count);
  for (Index k = 0; k < count; ++k) place[order[k]] = k;
  const int ranks = world().size();
  detail::SpreadGraph graph{
      .degree = detail::node_count(whole) * 4 >= detail::narrow(num_edges(whole)) ? 3 : 6};
  for (int rank = 0; rank < ranks; ++rank) {
    const Index start = count * (ranks > 2 && rank == 1 ? 2 : rank) / ranks;
    graph.rank_starts.push_back(start - (start % detail::curve_block));
  }
  graph.rank_starts.push_back(count);
  const Index first = detail::narrow(graph.rank_starts[world().rank()]);
  const Index last = detail::narrow(graph.rank_starts[world().rank() + 1]);
  for (Index k = first; k < last; ++k) {
    graph.weights.push_back(whole[order[k]].weight);
    detail::for_links(whole, order[k], [&](Index other, double weight) {
      const bool is_here = place[other] >= first && place[other] < last;
      graph.neighbours.push_back((is_here ? place[other] : last + detail::length(graph.ghosts)) -
                                 first);
      if (!is_here) graph.ghosts.push_back(place[other]);
      graph.link_weights.push_back(weight);
    });
    graph.neighbours.resize(graph.weights.size() * graph.degree, -1);
    graph.link_weights.resize(graph.neighbours.size(), 1);
  }
  const auto all =
      detail::gather_everywhere<Index>(world(), detail::partition_spread(world(), graph, parts));
  for (Index& entry : place) entry = all[entry];
  return place;
}

std::vector<double> loads_of_parts(const DualGraph& graph, const std::vector<Index>& part,
                                   Index parts) {
  std::vector<double> loads(parts, 0.0);
  const double mean = detail::total_weight(graph) / parts;
  for (Index v = 0; v < detail::length(part); ++v) loads[part[v]] += graph[v].weight / mean;
  return loads;
}

void check_against_metis(const DualGraph& graph, const std::vector<Index>& part, Index parts) {
  CAPTURE(parts);
  CHECK(cut_weight(graph, part) <= 1.1 * cut_weight(graph, Metis::partition(graph, parts)));
  const auto [least, most] = std::ranges::minmax(loads_of_parts(graph, part, parts));
  CHECK(least > 0.5);
  CHECK(most < 1.035);
}

}  // namespace

TEST_CASE("patches cut within 10% of METIS, and alike on any ranks") {
  for (const DualGraph& graph :
       {slotted_block({170, 150, 1}, 60), slotted_block({32, 30, 28}, 9)}) {
    for (const Index parts : {2, 7, 60}) {
      const auto part = cut_in_shares(graph, parts);
      CHECK(part == Patches::partition(graph, parts));
      check_against_metis(graph, part, parts);
    }
  }
}

TEST_CASE("patches follow weights, and take a graph in pieces") {
  const DualGraph loaded = slotted_block({170, 150, 1}, 170, 1, 50);
  const auto part = cut_in_shares(loaded, 11);
  CHECK(part == Patches::partition(loaded, 11));
  check_against_metis(loaded, part, 11);

  // Four slabs along the dear links cut none of them.
  const DualGraph stiff = slotted_block({32, 30, 28}, 0, 1e4);
  CHECK(cut_weight(stiff, cut_in_shares(stiff, 4)) < 1e4);
  // The slot parts a third of the cells from the rest, and one more cut of 170 links halves that.
  const DualGraph pieces = slotted_block({170, 150, 1}, 170);
  CHECK(cut_weight(pieces, cut_in_shares(pieces, 3)) <= 170);
}

TEST_CASE("patches leave no part empty while there are cells") {
  const auto used = [](std::vector<Index> part) {
    detail::sort_unique(part);
    return detail::length(part);
  };
  const DualGraph small = slotted_block({40, 30, 1}, 0);
  for (const Index parts : {1, 900, 2400, 3000})
    CHECK(used(cut_in_shares(small, parts)) == std::min(parts, 2400));
  CHECK(Patches::partition(small, 5) == Metis::partition(small, 5));

  const DualGraph dust = detail::GraphArrays{.nodes = std::vector<CellNode>(21'000)}.finish();
  CHECK(std::ranges::max(loads_of_parts(dust, cut_in_shares(dust, 6), 6)) < 1.035);
  DualGraph lopsided = slotted_block({110, 100, 1}, 0);
  lopsided[777].weight = 1;  // which outweighs all others together
  const auto part = cut_in_shares(lopsided, 9);
  CHECK(used(part) == 9);
  for (Index p = 0; p < 9; ++p) CHECK(std::ranges::count(part, p) < 1.05 * 22'000 / 8);
}
