#pragma once

#include <cstring>
#include <numeric>
#include <seam/graph/detail/graph.hpp>
#include <seam/graph/detail/ordering.hpp>
#include <seam/mesh/mesh.hpp>
#include <vector>

namespace seam::detail {

/// One subdomain's mesh, numbered on its own.
template <int D>
struct Piece {
  static constexpr GlobalIndex unshared = -1;

  Buffer<Point<D>> points;
  Buffer<GlobalIndex> keys;  // equal for the copies of a vertex, or `unshared`
  Buffer<Index> cells;
  Buffer<Index> labels;
  Buffer<Facet> facets;
  Buffer<GlobalIndex> images;  // empty unless the mesh is periodic

  // The numbers in the user's arrays or file, while a mesh is first distributed.
  Buffer<GlobalIndex> cell_numbers{};
  Buffer<GlobalIndex> node_numbers{};

  // As in MeshData.
  int width = D + 1;
  Buffer<Index> first_bulges{};
  Buffer<Point<D>> bulges{};
};

/// The old numbers of a piece's vertices and cells.
struct PieceOrder {
  Buffer<Index> vertices, cells;
};

/// The vertices in Cuthill-McKee order. Each component starts from its vertex of least x, which
/// lies on its rim.
template <int D>
Buffer<Index> vertex_order(const Piece<D>& piece) {
  const Index vertices = length(piece.points);
  Buffer<Index> starts = connected_components(piece.cells, piece.width, vertices);
  Buffer<Index> leftmost(vertices, -1);
  for (Index v = 0; v < vertices; ++v) {
    Index& best = leftmost[starts[v]];
    if (best < 0 || piece.points[v][0] < piece.points[best][0]) best = v;
  }
  starts.clear();
  std::ranges::copy_if(leftmost, std::back_inserter(starts), [](Index v) { return v >= 0; });
  const Lists graph = clique_graph(piece.cells, piece.width, vertices);
  auto order = cuthill_mckee(graph, starts);
  if (D == 3) sort_windows_by_degree(graph, order);
  return order;
}

/// Moves the k-th `Width` values of a list to place[k]. An empty list stays empty.
template <std::size_t Width, Plain T>
void move_to_places(Buffer<T>& values, std::span<const Index> place) {
  if (values.empty()) return;
  Buffer<T> moved(values.size());
  for (std::size_t k = 0; k < place.size(); ++k)
    std::memcpy(&moved[place[k] * Width], &values[k * Width], Width * sizeof(T));
  values = std::move(moved);
}

/// Renumbers the vertices by Cuthill-McKee, and the cells by their lowest vertex.
template <int D>
Piece<D> reorder(Piece<D> piece, PieceOrder* record = nullptr) {
  auto order = vertex_order(piece);
  const auto place = invert(order);
  move_to_places<1>(piece.points, place);
  move_to_places<1>(piece.keys, place);
  move_to_places<1>(piece.images, place);
  move_to_places<1>(piece.node_numbers, place);

  // A counting sort, in which each cell's lowest vertex gives way to its place.
  Buffer<Index> cell_place(piece.labels.size());
  Buffer<Index> next(place.size() + 1, 0);
  for (std::size_t cell = 0; cell < cell_place.size(); ++cell) {
    Index lowest = length(place);
    for (std::size_t k = cell * piece.width; k < (cell + 1) * piece.width; ++k)
      lowest = std::min(lowest, piece.cells[k] = place[piece.cells[k]]);
    cell_place[cell] = lowest;
    ++next[lowest + 1];
  }
  std::partial_sum(next.begin(), next.end(), next.begin());
  for (Index& at : cell_place) at = next[at]++;
  if (piece.width == D + 1) {
    move_to_places<D + 1>(piece.cells, cell_place);
  } else if (piece.width == most_corners<D>) {
    move_to_places<most_corners<D>>(piece.cells, cell_place);
  } else {
    move_to_places<cell_table(CellKind::prism).corner_count>(piece.cells, cell_place);
  }
  move_to_places<1>(piece.first_bulges, cell_place);
  move_to_places<1>(piece.labels, cell_place);
  move_to_places<1>(piece.cell_numbers, cell_place);
  for (Facet& facet : piece.facets) facet.cell = cell_place[facet.cell];
  if (record != nullptr) *record = {std::move(order), invert(cell_place)};
  return piece;
}

/// Gives a mesh the bulges of its pieces.
template <int D>
void join_bulges(const std::vector<Piece<D>>& pieces, Mirror<Index>& first_bulges,
                 Mirror<Point<D>>& bulges) {
  if (std::ranges::all_of(pieces, [](const Piece<D>& piece) { return piece.bulges.empty(); }))
    return;
  Buffer<Index> firsts;
  Buffer<Point<D>> all;
  for (const Piece<D>& piece : pieces) {
    for (Index cell = 0; cell < length(piece.labels); ++cell) {
      const bool is_curved = !piece.first_bulges.empty() && piece.first_bulges[cell] >= 0;
      firsts.push_back(is_curved ? narrow(all.size() + piece.first_bulges[cell]) : -1);
    }
    all.append(piece.bulges.begin(), piece.bulges.end());
  }
  first_bulges = Mirror<Index>(to_device("seam::curved cells", firsts));
  bulges = Mirror<Point<D>>(to_device("seam::bulges", all));
}

/// Collective. The mesh whose subdomains on this rank are the pieces. The caller sets its traits.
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
  std::size_t places = 0;
  for (const auto& piece : pieces) places += piece.cells.size();
  auto cells = allocate_mirror<Index>("seam::cells", places);
  Mirror<Index> first_bulges;
  Mirror<Point<D>> bulges;
  join_bulges(pieces, first_bulges, bulges);
  Index* next_corner = cells.data();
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
    for (const Index v : piece.cells) *next_corner++ = first + v;
    for (const auto& [cell, side, label] : piece.facets)
      facets.push_back({cell_offsets[s] + cell, side, label});
    for (Index v = 0; v < length(piece.keys); ++v) {
      if (piece.keys[v] != Piece<D>::unshared) candidates.push_back({first + v, {piece.keys[v]}});
    }
  }
  MeshData<D> mesh{Layout(comm, Subdomains(comm, std::move(vertex_offsets)), candidates),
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
  mesh.first_bulges = std::move(first_bulges);
  mesh.bulges = std::move(bulges);
  return mesh;
}

}  // namespace seam::detail
