// Cells that carry all that is known about them, so that they can be sent elsewhere.
#pragma once

#include <seam/mesh/detail/loose.hpp>
#include <unordered_map>
#include <vector>

namespace seam::detail {

/// Cells on their way to other subdomains.
template <int D>
struct Parcels {
  struct Cell {
    GlobalIndex root_cell;  // the name of its origin in the family's root
    Address origin;
    Index label, generation;
    Index destination;
    Index bulge_count;
  };

  /// No kind of cell has more facets than corners, so each corner also carries one facet's label.
  struct Corner {
    Point<D> x;
    GlobalIndex key, image;
    Index facet_label;  // or -1
    bool is_shared;     // whether it may have copies elsewhere
  };

  std::size_t width;
  Buffer<Cell> cells{};
  Buffer<Corner> corners{};  // `width` for each cell, as in a mesh
  Buffer<Point<D>> bulges{};

  [[nodiscard]] std::span<const Corner> corners_of(std::size_t cell) const {
    return std::span(corners).subspan(cell * width, width);
  }

  /// Where each cell's bulges begin, and where the last end. Empty if all cells are straight.
  [[nodiscard]] Buffer<Index> bulge_starts() const {
    if (bulges.empty()) return {};
    Buffer<Index> starts{0};
    for (const Cell& cell : cells) starts.push_back(starts.back() + cell.bulge_count);
    return starts;
  }

  /// A cell's bulges, by those starts.
  [[nodiscard]] std::span<const Point<D>> bulges_of(std::size_t cell,
                                                    const Buffer<Index>& starts) const {
    return std::span(bulges).subspan(starts.empty() ? 0 : starts[cell], cells[cell].bulge_count);
  }

  /// The cells from `begin` up to `end`.
  [[nodiscard]] Parcels slice(std::size_t begin, std::size_t end) const {
    const Buffer<Index> starts = bulge_starts();
    Parcels part{width,
                 {cells.begin() + begin, cells.begin() + end},
                 {corners.begin() + (begin * width), corners.begin() + (end * width)}};
    if (!starts.empty())
      part.bulges.assign(bulges.begin() + starts[begin], bulges.begin() + starts[end]);
    return part;
  }
};

template <int D>
Parcels<D> pack(const MeshData<D>& mesh, std::span<const Index> destinations) {
  constexpr Index several = -2;
  Parcels<D> parcels{static_cast<std::size_t>(mesh.width())};
  Buffer<Index> user(mesh.vertices.size(), -1);
  for (const Index v : mesh.vertices.shape().sharing.positions()) user[v] = several;
  for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
    for (const Index v : mesh.vertices_of(cell))
      user[v] = user[v] == -1 || user[v] == destinations[cell] ? destinations[cell] : several;
  }
  const auto keys = names(mesh.vertices);
  parcels.corners.reserve(mesh.cells.size());
  for (const Index v : mesh.cells.span()) {
    parcels.corners.push_back({mesh.points[v], keys[v],
                               mesh.images.empty() ? no_image : mesh.images[v], -1,
                               user[v] == several});
  }
  for (const auto& [cell, side, label] : mesh.facets)
    parcels.corners[(cell * parcels.width) + side].facet_label = label;

  const CellMaps<D> maps = mesh.maps(Geometry::curved);
  parcels.cells.reserve(mesh.cell_count());
  for_cells(mesh, [&](Index s, Index cell) {
    const auto [generation, origin, slot] = history_of(mesh, s, cell);
    const CellTable& table = mesh.table(cell);
    const Index bulges = maps.is_curved(cell) ? table.node_count - table.corner_count : 0;
    parcels.cells.push_back({mesh.provenance.origins->name(slot), origin, mesh.cell_labels[cell],
                             generation, destinations[cell], bulges});
    for (Index k = 0; k < bulges; ++k)
      parcels.bulges.push_back(mesh.bulges[mesh.first_bulges[cell] + k]);
  });
  return parcels;
}

/// Collective. The parcels for this rank's share of `parts` destinations.
template <int D>
Parcels<D> deliver(const Communicator& comm, Parcels<D> parcels, Index parts) {
  if (comm.size() == 1) return parcels;
  Mailbox<typename Parcels<D>::Cell> cells(comm);
  Mailbox<typename Parcels<D>::Corner> corners(comm);
  Mailbox<Point<D>> bulges(comm);
  const Buffer<Index> starts = parcels.bulge_starts();
  for (std::size_t c = 0; c < parcels.cells.size(); ++c) {
    const int rank = narrow(GlobalIndex{parcels.cells[c].destination} * comm.size() / parts);
    cells.post(rank, parcels.cells[c]);
    corners.post_all(rank, parcels.corners_of(c));
    bulges.post_all(rank, parcels.bulges_of(c, starts));
  }
  parcels = {parcels.width};  // makes room for the arrivals
  return {parcels.width, cells.deliver(), corners.deliver(), bulges.deliver()};
}

/// Collective. The parcels of all ranks.
template <int D>
Parcels<D> deliver_everywhere(const Communicator& comm, const Parcels<D>& parcels) {
  return {parcels.width, gather_everywhere<typename Parcels<D>::Cell>(comm, parcels.cells),
          gather_everywhere<typename Parcels<D>::Corner>(comm, parcels.corners),
          gather_everywhere<Point<D>>(comm, parcels.bulges)};
}

/// Collective over the ranks of `from`. The origins of the cells that have arrived from that mesh,
/// for which all data on its family are then fetched.
template <int D>
SharedOrigins<D> admit(const Parcels<D>& parcels, const MeshData<D>& from) {
  if (from.vertices.communicator().size() == 1) return from.provenance.origins;
  OriginSet<D> set;
  for (const auto& cell : parcels.cells) set.names.push_back(cell.root_cell);
  for (const auto& corner : parcels.corners) set.bounds.add(corner.x);
  sort_unique(set.names);
  set.names = Buffer<GlobalIndex>(set.names);  // gives back the room of the repeats
  set.count = length(set.names);
  auto shared = std::make_shared<const OriginSet<D>>(std::move(set));
  from.provenance.family->add(shared);
  return shared;
}

/// The subdomain that some of the parcels make.
template <int D>
LoosePiece<D> unpack_piece(const Parcels<D>& parcels, std::span<const Index> chosen,
                           const Buffer<Index>& bulge_starts, const OriginSet<D>& origins,
                           bool periodic) {
  LoosePiece<D> loose;
  Piece<D>& piece = loose.piece;
  piece.width = narrow(parcels.width);
  std::unordered_map<GlobalIndex, Index> known(chosen.size());
  for (const Index arrival : chosen) {
    for (Index k = 0; const auto& corner : parcels.corners_of(arrival)) {
      if (corner.facet_label >= 0)
        piece.facets.push_back({length(piece.labels), k, corner.facet_label});
      ++k;
      const auto [entry, is_new] = known.try_emplace(corner.key, length(piece.points));
      piece.cells.push_back(entry->second);
      if (!is_new) continue;
      piece.points.push_back(corner.x);
      piece.keys.push_back(corner.is_shared ? corner.key : Piece<D>::unshared);
      if (periodic) piece.images.push_back(corner.image);
    }
    const auto& cell = parcels.cells[arrival];
    piece.labels.push_back(cell.label);
    loose.histories.push_back({cell.generation, cell.origin, origins.slot(cell.root_cell)});
    if (bulge_starts.empty()) continue;
    const auto bulges = parcels.bulges_of(arrival, bulge_starts);
    piece.first_bulges.push_back(bulges.empty() ? -1 : length(piece.bulges));
    piece.bulges.append(bulges.begin(), bulges.end());
  }
  return loose;
}

/// Collective. The mesh whose subdomains on this rank are `count` destinations from `first` on.
/// It counts as a copy. If parcels from other ranks lack the origins that admit() gives, no data
/// serve it.
template <int D>
Rebuilt<D> unpack(const Communicator& comm, const Parcels<D>& parcels, Index first, Index count,
                  const MeshData<D>& like, SharedOrigins<D> origins = nullptr) {
  if (!origins) origins = like.provenance.origins;
  const Lists by_piece = group_by(length(parcels.cells), count,
                                  [&](Index k) { return parcels.cells[k].destination - first; });
  const Buffer<Index> bulge_starts = parcels.bulge_starts();
  std::vector<LoosePiece<D>> pieces(count);
  for_each_task("seam::unpack cells", count, [&](Index s) {
    pieces[s] =
        unpack_piece(parcels, by_piece[s], bulge_starts, *origins, like.facet_groups.is_periodic());
  });
  Rebuilt<D> out = rebuild(comm, std::move(pieces), like);
  Provenance<D>& provenance = out.mesh.provenance;
  provenance.origins = std::move(origins);
  provenance.is_copy = true;
  if (std::ranges::count(provenance.slots.span(), -1) > 0) provenance.family = nullptr;
  return out;
}

}  // namespace seam::detail
