#pragma once

#include <numeric>
#include <seam/graph/detail/graph.hpp>
#include <seam/graph/detail/ordering.hpp>
#include <seam/mesh/mesh.hpp>
#include <vector>

namespace seam::detail {

/// One subdomain's mesh, or a whole mesh, numbered on its own.
template <int D>
struct Piece {
  static constexpr GlobalIndex unshared = -1;

  Buffer<Point<D>> points;
  Buffer<GlobalIndex> keys;  // a vertex's number in the whole mesh, or `unshared`
  Buffer<Index> cells;
  Buffer<Index> labels;
  Buffer<Facet> facets;
  Buffer<GlobalIndex> images;  // empty unless the mesh is periodic

  // The numbers in the user's arrays or file, while a mesh is first distributed.
  Buffer<GlobalIndex> cell_numbers{};
  Buffer<GlobalIndex> node_numbers{};
};

/// The old numbers of a piece's vertices and cells.
struct PieceOrder {
  Buffer<Index> vertices, cells;
};

/// Renumbers the vertices by Cuthill-McKee, and the cells by their lowest vertex.
template <int D>
Piece<D> reorder(const Piece<D>& piece, PieceOrder* record = nullptr) {
  const Index vertices = length(piece.points);
  // Each component starts from its vertex of least x, which lies on its rim.
  Buffer<Index> starts = connected_components(piece.cells, D + 1, vertices);
  Buffer<Index> leftmost(vertices, -1);
  for (Index v = 0; v < vertices; ++v) {
    Index& best = leftmost[starts[v]];
    if (best < 0 || piece.points[v][0] < piece.points[best][0]) best = v;
  }
  starts.clear();
  std::ranges::copy_if(leftmost, std::back_inserter(starts), [](Index v) { return v >= 0; });
  const Lists graph = clique_graph(piece.cells, D + 1, vertices);
  auto order = cuthill_mckee(graph, starts);
  if (D == 3) sort_windows_by_degree(graph, order);
  const auto place = invert(order);

  const auto vertices_of = [&](std::size_t cell) {
    return std::span(piece.cells).subspan(cell * (D + 1), D + 1);
  };
  Buffer<Index> lowest(piece.labels.size(), vertices);
  for (Index cell = 0; cell < length(lowest); ++cell) {
    for (const Index v : vertices_of(cell)) lowest[cell] = std::min(lowest[cell], place[v]);
  }
  const auto cell_order =
      group_by(length(lowest), vertices, [&](Index cell) { return lowest[cell]; }).items;
  const auto cell_place = invert(cell_order);

  Piece<D> out;
  for (const Index v : order) {
    out.points.push_back(piece.points[v]);
    out.keys.push_back(piece.keys[v]);
    if (!piece.images.empty()) out.images.push_back(piece.images[v]);
    if (!piece.node_numbers.empty()) out.node_numbers.push_back(piece.node_numbers[v]);
  }
  out.cells.reserve(piece.cells.size());
  for (const Index cell : cell_order) {
    for (const Index v : vertices_of(cell)) out.cells.push_back(place[v]);
    out.labels.push_back(piece.labels[cell]);
    if (!piece.cell_numbers.empty()) out.cell_numbers.push_back(piece.cell_numbers[cell]);
  }
  for (const auto& [cell, opposite, label] : piece.facets)
    out.facets.push_back({cell_place[cell], opposite, label});
  if (record != nullptr) *record = {std::move(order), cell_order};
  return out;
}

/// Collective. The mesh whose subdomains on this rank are the pieces.
template <int D>
MeshData<D> join(const Communicator& comm, std::vector<Piece<D>> pieces, GroupTable cell_groups,
                 GroupTable facet_groups) {
  std::vector<Index> vertex_offsets{0};
  std::vector<Index> cell_offsets{0};
  for (const auto& piece : pieces) {
    vertex_offsets.push_back(narrow(vertex_offsets.back() + piece.points.size()));
    cell_offsets.push_back(narrow(cell_offsets.back() + piece.labels.size()));
  }
  auto points = allocate_mirror<Point<D>>("seam::points", vertex_offsets.back());
  auto cells = allocate_mirror<Index>("seam::cells",
                                      static_cast<std::size_t>(cell_offsets.back()) * (D + 1));
  Buffer<Index> labels(cell_offsets.back());
  Buffer<Facet> facets;
  Buffer<GlobalIndex> images;
  Buffer<Candidate> candidates;
  for (std::size_t s = 0; s < pieces.size(); ++s) {
    const Piece<D> piece = std::move(pieces[s]);
    const Index first = vertex_offsets[s];
    images.append(piece.images.begin(), piece.images.end());
    std::ranges::copy(piece.points, points.data() + first);
    std::ranges::copy(piece.labels, labels.data() + cell_offsets[s]);
    std::ranges::transform(piece.cells,
                           cells.data() + (static_cast<std::size_t>(cell_offsets[s]) * (D + 1)),
                           [&](Index v) { return first + v; });
    for (const auto& [cell, opposite, label] : piece.facets)
      facets.push_back({cell_offsets[s] + cell, opposite, label});
    for (Index v = 0; v < length(piece.keys); ++v) {
      if (piece.keys[v] != Piece<D>::unshared) candidates.push_back({first + v, {piece.keys[v]}});
    }
  }
  return {Layout(comm, Subdomains(comm, std::move(vertex_offsets)), candidates),
          std::move(points),
          std::move(cells),
          std::move(cell_offsets),
          std::move(labels),
          std::move(facets),
          std::move(cell_groups),
          std::move(facet_groups),
          0,
          nullptr,
          std::move(images)};
}

}  // namespace seam::detail
