#pragma once

// Colours for the unknowns of a distributed matrix, such that no two of one colour are coupled.
// All copies get the same colour, whatever the ranks.

#include <bit>
#include <cstdint>
#include <optional>
#include <seam/algebra/detail/host_csr.hpp>
#include <seam/algebra/layout.hpp>
#include <seam/graph/detail/two_colouring.hpp>

namespace seam::detail {

/// The nonzero couplings of a matrix, in both directions.
template <OnUse Use = void>
HostCsr coupling_graph(const HostCsr& a) {
  const HostCsr mirrored = transpose(a);
  return build_rows(a.rows(), a.columns, a.entries(), [&](Index i, RowSum& row) {
    for (const HostCsr* side : {&a, &mirrored}) {
      side->for_row(i, [&](Index j, double value) {
        if (j != i && value != 0) row.add(j, 1);
      });
    }
  });
}

/// Collective. Red and black, if two colours are enough.
template <OnUse Use = void>
std::optional<Mirror<Index>> two_colours(const Layout& layout, const HostCsr& graph) {
  const auto& shape = layout.shape();
  TwoColouring colouring(
      graph.rows(), [&](Index i) { return shape.subdomains.address(i).packed(); },
      [&](Index i, const auto& visit) {
        graph.for_row(i, [&](Index j, double /*value*/) { visit(j); });
      });
  auto offers = allocate_mirror<GlobalIndex>("seam::offers", graph.rows());
  for (bool changed = true; any_rank(layout.communicator(), changed);) {
    for (const Index i : shape.sharing.positions()) offers[i] = colouring.offer(i);
    combine_copies(layout, offers, Min{});
    changed = false;
    for (const Index i : shape.sharing.positions())
      changed = colouring.consider(i, offers[i]) || changed;
  }

  auto colour = allocate_mirror<Index>("seam::colours", graph.rows());
  for (Index i = 0; i < graph.rows(); ++i) colour[i] = colouring.colour(i);
  combine_copies(layout, colour, Max{});
  bool clash = false;
  for (Index i = 0; i < graph.rows(); ++i)
    graph.for_row(i, [&](Index j, double /*value*/) { clash = clash || colour[i] == colour[j]; });
  if (any_rank(layout.communicator(), clash)) return std::nullopt;
  return colour;
}

/// Collective. An interface unknown takes the first free colour once it outranks its uncoloured
/// neighbours there, by a hash of their names. The interiors follow in order.
template <OnUse Use = void>
Mirror<Index> greedy_colours(const Layout& layout, const HostCsr& graph) {
  // What keeps an unknown from a colour is a set of bits, which copies join by a bitwise or: bit c
  // for a neighbour of colour c, and the highest for an uncoloured neighbour that goes first.
  constexpr std::uint64_t outranked = std::uint64_t{1} << 63U;
  constexpr Index most = 62;
  const auto& shape = layout.shape();
  const Mirror<Index> colour(filled<Index>("seam::colours", graph.rows(), -1));
  const auto rank = [&](Index i) { return scramble(shape.name(i).packed()); };
  const auto obstacles = [&](Index i) {
    std::uint64_t bits = 0;
    graph.for_row(i, [&](Index j, double /*value*/) {
      if (colour[j] >= 0) bits |= std::uint64_t{1} << colour[j];
      if (colour[j] < 0 && shape.sharing.is_shared(j) && rank(j) > rank(i)) bits |= outranked;
    });
    return bits;
  };
  const auto first_free = [&](std::uint64_t bits) { return std::min(std::countr_one(bits), most); };
  auto seen = allocate_mirror<std::uint64_t>("seam::taken colours", graph.rows());
  for (bool waiting = true; any_rank(layout.communicator(), waiting);) {
    for (const Index i : shape.sharing.positions()) seen[i] = colour[i] < 0 ? obstacles(i) : 0;
    combine_copies(layout, seen, BitOr{});
    waiting = false;
    for (const Index i : shape.sharing.positions()) {
      if (colour[i] < 0 && seen[i] < outranked) colour[i] = first_free(seen[i]);
      waiting = waiting || colour[i] < 0;
    }
  }
  for (Index i = 0; i < graph.rows(); ++i) {
    if (colour[i] < 0) colour[i] = first_free(obstacles(i));
  }
  if (any_rank(layout.communicator(), std::ranges::count(colour.span(), most) > 0))
    fail("this matrix needs more than ", most, " colours; use the hybrid ordering");
  return colour;
}

/// Collective. The positions of each colour.
template <OnUse Use = void>
Lists colour_classes(const Layout& layout, const HostCsr& a) {
  const HostCsr graph = coupling_graph(a);
  const auto two = two_colours(layout, graph);
  const Mirror<Index> colour = two ? *two : greedy_colours(layout, graph);
  Index count = 0;
  for (const Index c : colour.span()) count = std::max(count, c + 1);
  return group_by(a.rows(), max_over(layout.communicator(), count),
                  [&](Index i) { return colour[i]; });
}

}  // namespace seam::detail
