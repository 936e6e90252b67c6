// Sends the cells to their subdomains, and makes a piece of each.
#pragma once

#include <seam/mesh/building/cell_share.hpp>
#include <seam/mesh/building/pairing.hpp>
#include <seam/mesh/building/point_homes.hpp>
#include <seam/mesh/building/spread_sort.hpp>
#include <seam/mesh/detail/piece.hpp>

namespace seam::detail {

/// A subdomain's cells, whose vertices count as the cells meet them. It lacks only the geometry.
struct DealtCells {
  Buffer<Index> corners, labels;
  Buffer<Facet> facets;
  Buffer<GlobalIndex> cell_numbers, node_numbers;
  Buffer<GlobalIndex> first_bulges{};  // as in CellShare
};

/// Collective. Moves the cells, their facets, which come by rising cell, and their parts.
template <OnUse Use = void>
void move_to_parts(const Communicator& comm, CellShare& share, Buffer<Facet>& facets,
                   Buffer<Index>& part, Index parts) {
  Buffer<Index> holders(parts);
  for (Index p = 0; p < parts; ++p) holders[p] = narrow(GlobalIndex{p} * comm.size() / parts);
  Buffer<Index> ranks(part.size());
  for (std::size_t cell = 0; cell < part.size(); ++cell) ranks[cell] = holders[part[cell]];

  // Facets arrive in the order of their cells, so each cell need only say how many it has.
  Buffer<char> facet_counts(part.size(), 0);
  Buffer<Index> facet_ranks;
  for (const Facet& facet : facets) {
    ++facet_counts[facet.cell];
    facet_ranks.push_back(ranks[facet.cell]);
  }
  ItemRoutes(comm, facet_ranks).carry(facets);
  ItemRoutes routes(comm, ranks);
  move_cells(routes, share);
  routes.carry(part);
  routes.carry(facet_counts);
  Facet* next = facets.begin();
  for (Index cell = 0; cell < share.size(); ++cell) {
    for (char k = 0; k < facet_counts[cell]; ++k) (next++)->cell = cell;
  }
}

/// The cells of the `count` parts from `first` on, each in the order of the share or of the source.
template <OnUse Use = void>
std::vector<DealtCells> split_by_part(CellShare share, const Buffer<Facet>& facets,
                                      const Buffer<Index>& part, Index first, Index count,
                                      bool in_source_order) {
  Lists members = group_by(share.size(), count, [&](Index cell) { return part[cell] - first; });
  if (in_source_order) {
    const auto order = order_of_keys(share.numbers, share.numbers);
    members = group_by(share.size(), count, [&](Index k) { return part[order[k]] - first; });
    for (Index& member : members.items) member = order[member];
  }
  std::vector<DealtCells> dealt(count);
  Buffer<Index> indices(share.vertices.size(), -1);
  Buffer<Index> places(share.size());
  for (Index s = 0; s < count; ++s) {
    DealtCells& out = dealt[s];
    const auto cells = members[s];
    for (Index k = 0; k < length(cells); ++k) places[cells[k]] = k;
    if (count == 1 && !in_source_order) {
      out = {std::move(share.corners), std::move(share.labels), {}, std::move(share.numbers), {}};
    } else {
      with_cell_width(share.width, [&](auto width) {
        out.corners = listed_items<decltype(width)::value>(share.corners, cells);
      });
      out.labels = listed_items<1>(share.labels, cells);
      out.cell_numbers = listed_items<1>(share.numbers, cells);
    }
    if (share.is_curved) out.first_bulges = listed_items<1>(share.first_bulges, cells);
    out.node_numbers = count_as_met(share.vertices, out.corners, indices);
  }
  for (const auto& [cell, side, label] : facets)
    dealt[part[cell] - first].facets.push_back({places[cell], side, label});
  return dealt;
}

/// Collective. The cells of this rank's subdomains.
template <OnUse Use = void>
std::vector<DealtCells> deal_cells(const Communicator& comm, CellShare share, Buffer<Facet> facets,
                                   Buffer<Index> part, Index parts, bool in_source_order) {
  if (comm.size() > 1) move_to_parts(comm, share, facets, part, parts);
  const Index first = even_share(parts, comm.rank(), comm.size());
  const Index count = even_share(parts, comm.rank() + 1, comm.size()) - first;
  return collectively(comm, [&] {
    return split_by_part(std::move(share), facets, part, first, count, in_source_order);
  });
}

/// Collective. A key for each of the subdomains' vertices, end to end. That of a shared one is the
/// address of its first copy, so a subdomain's keys lie in few ranges, and go to few ranks.
template <OnUse Use = void>
Buffer<GlobalIndex> vertex_keys(const Communicator& comm, const Buffer<GlobalIndex>& starts,
                                const std::vector<DealtCells>& dealt, Index first_part,
                                const Buffer<char>& is_shared) {
  Buffer<GlobalIndex> numbers;
  Buffer<GlobalIndex> addresses;
  const char* shared = is_shared.begin();
  for (Index s = 0; s < length(dealt); ++s) {
    for (Index v = 0; v < length(dealt[s].node_numbers); ++v) {
      if (*shared++ == 0) continue;
      numbers.push_back(dealt[s].node_numbers[v]);
      addresses.push_back(Address{first_part + s, v}.packed());
    }
  }
  addresses = PointQuestions(comm, starts, numbers).first_values(std::move(addresses));
  Buffer<GlobalIndex> keys(is_shared.size(), Piece<1>::unshared);
  for (std::size_t v = 0, next = 0; v < keys.size(); ++v) {
    if (is_shared[v] != 0) keys[v] = addresses[next++];
  }
  return keys;
}

/// Collective. Fetches the bulges of the pieces' cells.
template <int D>
void furnish_bulges(const PointHomes<D>& bulges, const std::vector<DealtCells>& dealt,
                    std::vector<Piece<D>>& pieces) {
  Buffer<GlobalIndex> numbers;
  Buffer<std::size_t> starts{0};
  for (std::size_t s = 0; s < pieces.size(); ++s) {
    pieces[s].first_bulges = list_bulges<D>(pieces[s].cells, dealt[s].first_bulges, numbers);
    starts.push_back(numbers.size());
  }
  const auto fetched = bulges.fetch(numbers);
  for (std::size_t s = 0; s < pieces.size(); ++s)
    pieces[s].bulges.assign(fetched.begin() + starts[s], fetched.begin() + starts[s + 1]);
}

/// Collective. Each subdomain asks once for each of its points, so those that are asked for twice
/// are the shared ones.
template <int D>
std::vector<Piece<D>> furnish_pieces(const PointHomes<D>& homes, const PeriodicPoints& periodic,
                                     std::vector<DealtCells>& dealt, Index parts) {
  Buffer<GlobalIndex> numbers;
  for (const DealtCells& cells : dealt)
    numbers.append(cells.node_numbers.begin(), cells.node_numbers.end());
  const PointQuestions questions(homes.comm, homes.starts, numbers);
  const auto points = questions.answers(homes.here);
  const auto keys = vertex_keys(homes.comm, homes.starts, dealt,
                                even_share(parts, homes.comm.rank(), homes.comm.size()),
                                questions.answers(questions.asked_for(2)));
  std::vector<Piece<D>> pieces(dealt.size());
  collectively(homes.comm, [&] {
    for (std::size_t s = 0, first = 0; s < pieces.size(); ++s) {
      DealtCells& cells = dealt[s];
      const std::size_t count = cells.node_numbers.size();
      pieces[s] = {{points.begin() + first, points.begin() + first + count},
                   {keys.begin() + first, keys.begin() + first + count},
                   std::move(cells.corners),
                   std::move(cells.labels),
                   std::move(cells.facets),
                   periodic.images(cells.node_numbers),
                   std::move(cells.cell_numbers),
                   std::move(cells.node_numbers)};
      first += count;
    }
  });
  return pieces;
}

}  // namespace seam::detail
