// Cells that carry all that is known about them, so that they can be split or sent elsewhere.
#pragma once

#include <array>
#include <seam/mesh/detail/adjacency.hpp>
#include <seam/mesh/detail/piece.hpp>
#include <unordered_map>
#include <vector>

namespace seam::detail {

template <int D>
struct LooseCell {
  std::array<Index, D + 1> vertices;
  std::array<Index, D + 1> facets;  // the label opposite each vertex, or -1
  Index label;
  Index generation;
  Address origin;  // the cell that it is or came from
  Index slot;      // of its origin in the family's root
};

template <int D>
struct LoosePiece {
  Piece<D> vertices;  // with no cells yet
  Buffer<LooseCell<D>> cells;
};

/// This rank's cells, with their vertices' positions.
template <int D>
Buffer<LooseCell<D>> loose_cells(const MeshData<D>& mesh) {
  Buffer<LooseCell<D>> cells(mesh.cell_count());
  const OriginSlots slot_of = mesh.provenance.on_host();
  for_cells(mesh, [&](Index s, Index c) {
    LooseCell<D>& cell = cells[c];
    std::copy_n(&mesh.cells[static_cast<std::size_t>(c) * (D + 1)], D + 1, cell.vertices.begin());
    cell.facets.fill(-1);
    cell.label = mesh.cell_labels[c];
    cell.generation = mesh.generations.empty() ? 0 : mesh.generations[c];
    cell.origin = {mesh.vertices.first_subdomain() + s, c - mesh.cell_offsets[s]};
    cell.slot = slot_of(c);
  });
  for (const auto& [cell, opposite, label] : mesh.facets) cells[cell].facets[opposite] = label;
  return cells;
}

/// A mesh made of loose pieces, and where its parts came from.
template <int D>
struct Rebuilt {
  MeshData<D> mesh;
  Buffer<Address> origins;    // of the cells
  Buffer<Index> old_numbers;  // of the vertices, within their pieces
};

/// Collective. Orders and joins the pieces, with the groups, traits and family of another mesh.
template <int D>
Rebuilt<D> rebuild(const Communicator& comm, std::vector<LoosePiece<D>> loose,
                   const MeshData<D>& like) {
  std::vector<Piece<D>> pieces(loose.size());
  std::vector<PieceOrder> orders(loose.size());
  collectively(comm, [&] {
    for_each_task("seam::rebuild", length(loose), [&](Index s) {
      Piece<D> piece = std::move(loose[s].vertices);
      for (const LooseCell<D>& cell : loose[s].cells) {
        for (Index k = 0; k <= D; ++k) {
          piece.cells.push_back(cell.vertices[k]);
          if (cell.facets[k] >= 0)
            piece.facets.push_back({length(piece.labels), k, cell.facets[k]});
        }
        piece.labels.push_back(cell.label);
      }
      pieces[s] = reorder(std::move(piece), &orders[s]);
    });
  });
  Rebuilt<D> out{join(comm, std::move(pieces), like.cell_groups, like.facet_groups), {}, {}};
  out.mesh.traits = like.traits;
  const auto slots = allocate_mirror<Index>("seam::origins", out.mesh.cell_count());
  for (std::size_t s = 0; s < loose.size(); ++s) {
    append_shifted(out.old_numbers, orders[s].vertices);
    for (const Index c : orders[s].cells) {
      slots[out.origins.size()] = loose[s].cells[c].slot;
      out.origins.push_back(loose[s].cells[c].origin);
      out.mesh.generations.push_back(loose[s].cells[c].generation);
    }
  }
  slots.push();
  out.mesh.provenance = {like.provenance.family, like.provenance.origins, slots, 0,
                         like.provenance.is_copy};
  return out;
}

/// A cell on its way to another subdomain.
template <int D>
struct Parcel {
  LooseCell<D> cell;
  Corners<D> points;
  std::array<GlobalIndex, D + 1> keys;
  std::array<GlobalIndex, D + 1> images;
  GlobalIndex root_cell;  // the name of its origin
  EntityMask shared;      // the vertices that may have copies elsewhere
  Index destination;
};

template <int D>
Buffer<Parcel<D>> pack(const MeshData<D>& mesh, std::span<const Index> destinations) {
  constexpr Index several = -2;
  const auto& shape = mesh.vertices.shape();
  Buffer<Index> user(mesh.vertices.size(), -1);
  for (const Index v : shape.sharing.positions()) user[v] = several;
  for (std::size_t place = 0; place < mesh.cells.size(); ++place) {
    Index& known = user[mesh.cells[place]];
    known = known == -1 || known == destinations[place / (D + 1)] ? destinations[place / (D + 1)]
                                                                  : several;
  }
  const auto keys = names(mesh.vertices);
  Buffer<Parcel<D>> parcels;
  for (const LooseCell<D>& cell : loose_cells(mesh)) {
    Parcel<D> parcel{
        cell, corners(mesh, length(parcels)), {}, {}, mesh.provenance.origins->name(cell.slot),
        0,    destinations[parcels.size()]};
    for (unsigned k = 0; k <= D; ++k) {
      const Index v = cell.vertices[k];
      parcel.keys[k] = keys[v];
      parcel.images[k] = mesh.images.empty() ? no_image : mesh.images[v];
      parcel.shared |= user[v] == several ? 1U << k : 0;
    }
    parcels.push_back(parcel);
  }
  return parcels;
}

/// Collective over the ranks of `from`. The origins of the cells that have arrived from that mesh,
/// for which all data on its family are then fetched.
template <int D>
SharedOrigins<D> admit(const Buffer<Parcel<D>>& parcels, const MeshData<D>& from) {
  if (from.vertices.communicator().size() == 1) return from.provenance.origins;
  OriginSet<D> set;
  for (const Parcel<D>& parcel : parcels) {
    set.names.push_back(parcel.root_cell);
    for (const Point<D>& x : parcel.points.span()) set.bounds.add(x);
  }
  sort_unique(set.names);
  set.names = Buffer<GlobalIndex>(set.names);  // gives back the room of the repeats
  set.count = length(set.names);
  auto shared = std::make_shared<const OriginSet<D>>(std::move(set));
  from.provenance.family->add(shared);
  return shared;
}

/// Collective. The mesh whose subdomains on this rank are `count` destinations from `first` on.
/// It counts as a copy. If parcels from other ranks lack the origins that admit() gives, no data
/// serve it.
template <int D>
Rebuilt<D> unpack(const Communicator& comm, const Buffer<Parcel<D>>& parcels, Index first,
                  Index count, const MeshData<D>& like, SharedOrigins<D> origins = nullptr) {
  if (!origins) origins = like.provenance.origins;
  const Lists by_piece =
      group_by(length(parcels), count, [&](Index k) { return parcels[k].destination - first; });
  const bool periodic = like.facet_groups.is_periodic();
  std::vector<LoosePiece<D>> pieces(count);
  for_each_task("seam::unpack cells", count, [&](Index s) {
    Piece<D>& vertices = pieces[s].vertices;
    std::unordered_map<GlobalIndex, Index> known(by_piece[s].size());
    for (const Index arrival : by_piece[s]) {
      const Parcel<D>& parcel = parcels[arrival];
      LooseCell<D>& cell = pieces[s].cells.emplace_back(parcel.cell);
      cell.slot = origins->slot(parcel.root_cell);
      for (int k = 0; k <= D; ++k) {
        const auto [entry, is_new] = known.try_emplace(parcel.keys[k], length(vertices.points));
        cell.vertices[k] = entry->second;
        if (!is_new) continue;
        vertices.points.push_back(parcel.points[k]);
        vertices.keys.push_back(has_vertex(parcel.shared, k) ? parcel.keys[k] : Piece<D>::unshared);
        if (periodic) vertices.images.push_back(parcel.images[k]);
      }
    }
  });
  Rebuilt<D> out = rebuild(comm, std::move(pieces), like);
  Provenance<D>& provenance = out.mesh.provenance;
  provenance.origins = std::move(origins);
  provenance.is_copy = true;
  if (std::ranges::count(provenance.slots.span(), -1) > 0) provenance.family = nullptr;
  return out;
}

/// Collective. Sends each cell to one of `parts` new subdomains. It keeps the order of its
/// vertices.
template <int D>
Rebuilt<D> migrate(const MeshData<D>& mesh, std::span<const Index> destinations, Index parts) {
  const Communicator& comm = mesh.vertices.communicator();
  Mailbox<Parcel<D>> mail(comm);
  for (const Parcel<D>& parcel : pack(mesh, destinations))
    mail.post(narrow(GlobalIndex{parcel.destination} * comm.size() / parts), parcel);
  const Index first = even_share(parts, comm.rank(), comm.size());
  const auto parcels = mail.deliver();
  Rebuilt<D> moved =
      unpack(comm, parcels, first, even_share(parts, comm.rank() + 1, comm.size()) - first, mesh,
             admit(parcels, mesh));
  moved.mesh.provenance.is_copy = mesh.provenance.is_copy;
  return moved;
}

/// Carries a value for each cell between a mesh and the one that it migrated to.
class CellRoutes {
 public:
  /// Collective.
  template <int D>
  CellRoutes(const MeshData<D>& before, const Rebuilt<D>& after)
      : comm_(before.vertices.communicator()),
        old_(comm_, before.cell_offsets),
        new_(comm_, after.mesh.cell_offsets),
        origins_(after.origins) {}

  /// Collective.
  template <Plain T>
  [[nodiscard]] std::vector<T> forward(std::span<const T> values) const {
    Buffer<Address> own(origins_.size());
    for (Index c = 0; c < length(own); ++c) own[c] = new_.address(c);
    return send<T>(values, backward<Address>(own), new_);
  }

  /// Collective.
  template <Plain T>
  [[nodiscard]] std::vector<T> backward(std::span<const T> values) const {
    return send<T>(values, origins_, old_);
  }

 private:
  template <Plain T>
  [[nodiscard]] std::vector<T> send(std::span<const T> values, std::span<const Address> to,
                                    const Subdomains& target) const {
    struct Letter {
      Address to;
      T value;
    };
    Mailbox<Letter> mail(comm_);
    for (std::size_t c = 0; c < values.size(); ++c)
      mail.post(target.rank_of(to[c].subdomain), {to[c], values[c]});
    std::vector<T> arrived(target.size());
    for (const Letter& letter : mail.deliver()) arrived[target.position(letter.to)] = letter.value;
    return arrived;
  }

  Communicator comm_;
  Subdomains old_, new_;
  Buffer<Address> origins_;
};

/// Collective. The whole mesh, as one subdomain on each rank alone.
template <int D>
Rebuilt<D> replicate(const MeshData<D>& mesh) {
  const auto parcels = gather_everywhere<Parcel<D>>(
      mesh.vertices.communicator(), pack(mesh, std::vector<Index>(mesh.cell_count(), 0)));
  return unpack(Communicator::self(), parcels, 0, 1, mesh, admit(parcels, mesh));
}

}  // namespace seam::detail
