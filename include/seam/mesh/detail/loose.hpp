// Makes a mesh again from cells that have been split or sent elsewhere.
#pragma once

#include <seam/mesh/detail/adjacency.hpp>
#include <seam/mesh/detail/piece.hpp>
#include <vector>

namespace seam::detail {

/// What a cell remembers of the meshes before it.
struct CellHistory {
  Index generation;
  Address origin;  // the cell that it is or came from
  Index slot;      // of its origin in the family's root
};

/// That of a cell of the local subdomain s, in a mesh that is made from this one.
template <int D>
CellHistory history_of(const MeshData<D>& mesh, Index s, Index cell) {
  return {mesh.generations.empty() ? 0 : mesh.generations[cell],
          {mesh.vertices.first_subdomain() + s, cell - mesh.cell_offsets[s]},
          mesh.provenance.on_host()(cell)};
}

/// A subdomain whose cells and vertices are still in any order.
template <int D>
struct LoosePiece {
  Piece<D> piece;
  Buffer<CellHistory> histories;
};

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
    for_each_task("seam::rebuild", length(loose),
                  [&](Index s) { pieces[s] = reorder(std::move(loose[s].piece), &orders[s]); });
  });
  Rebuilt<D> out{join(comm, std::move(pieces), like.cell_groups, like.facet_groups), {}, {}};
  out.mesh.traits = like.traits;
  const auto slots = allocate_mirror<Index>("seam::origins", out.mesh.cell_count());
  for (std::size_t s = 0; s < loose.size(); ++s) {
    append_shifted(out.old_numbers, orders[s].vertices);
    for (const Index c : orders[s].cells) {
      const CellHistory& history = loose[s].histories[c];
      slots[out.origins.size()] = history.slot;
      out.origins.push_back(history.origin);
      out.mesh.generations.push_back(history.generation);
    }
  }
  slots.push();
  out.mesh.provenance = {like.provenance.family, like.provenance.origins, slots, 0,
                         like.provenance.is_copy};
  return out;
}

}  // namespace seam::detail
