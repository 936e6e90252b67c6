// Simplices in the form in which bisection works on them.
#pragma once

#include <array>
#include <seam/mesh/detail/curved_edges.hpp>
#include <seam/mesh/detail/loose.hpp>

namespace seam::detail {

template <int D>
struct LooseCell : CellHistory {
  std::array<Index, D + 1> vertices;
  std::array<Index, D + 1> facets;  // the label opposite each vertex, or -1
  Index label;
};

/// This rank's cells, with their vertices' positions.
template <int D>
Buffer<LooseCell<D>> loose_cells(const MeshData<D>& mesh) {
  Buffer<LooseCell<D>> cells(mesh.cell_count());
  for_cells(mesh, [&](Index s, Index c) {
    LooseCell<D>& cell = cells[c] = {history_of(mesh, s, c), {}, {}, mesh.cell_labels[c]};
    std::copy_n(&mesh.cells[static_cast<std::size_t>(c) * (D + 1)], D + 1, cell.vertices.begin());
    cell.facets.fill(-1);
  });
  for (const auto& [cell, opposite, label] : mesh.facets) cells[cell].facets[opposite] = label;
  return cells;
}

/// A piece with these cells, whose vertices are still to be listed.
template <int D>
LoosePiece<D> piece_of(const Buffer<LooseCell<D>>& cells, const CurvedEdges<D>& edges) {
  LoosePiece<D> loose{{}, {cells.begin(), cells.end()}};
  Piece<D>& piece = loose.piece;
  for (const LooseCell<D>& cell : cells) {
    for (Index k = 0; k <= D; ++k) {
      piece.cells.push_back(cell.vertices[k]);
      if (cell.facets[k] >= 0) piece.facets.push_back({length(piece.labels), k, cell.facets[k]});
    }
    piece.labels.push_back(cell.label);
    if (!edges.empty())
      piece.first_bulges.push_back(edges.append_bulges(cell.vertices, piece.bulges));
  }
  return loose;
}

}  // namespace seam::detail
