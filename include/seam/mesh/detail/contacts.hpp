// Finds where a mesh touches or overlaps itself without sharing nodes.
#pragma once

#include <algorithm>
#include <cmath>
#include <map>
#include <seam/mesh/detail/box_tree.hpp>
#include <seam/mesh/detail/distribute.hpp>
#include <set>
#include <vector>

namespace seam::detail {

/// The connected pieces of a whole mesh. Cells hang together by vertices, and by periodic pairs.
struct MeshComponents {
  Buffer<Index> of_vertex;  // the lowest vertex of its piece
  Index count = 0;

  template <int D>
  explicit MeshComponents(const Piece<D>& mesh)
      : of_vertex(connected_components(length(mesh.points), [&](const auto& join) {
          for (std::size_t first = 0; first < mesh.cells.size(); first += D + 1) {
            for (int k = 1; k <= D; ++k) join(mesh.cells[first], mesh.cells[first + k]);
          }
          for (Index v = 0; v < length(mesh.images); ++v) {
            if (mesh.images[v] != no_image) join(v, narrow(mesh.images[v]));
          }
        })) {
    std::vector<bool> has_cells(of_vertex.size(), false);
    for (std::size_t first = 0; first < mesh.cells.size(); first += D + 1)
      has_cells[of_vertex[mesh.cells[first]]] = true;
    count = narrow(std::count(has_cells.begin(), has_cells.end(), true));
  }
};

/// The vertices of the outer boundary that lie in or on a cell of which they are no corner.
struct Contacts {
  std::map<Index, Index> coincident;      // with the lowest vertex at the same place
  std::set<Index> unmatched;              // where the cell has no vertex
  std::set<std::array<Index, 2>> pieces;  // that meet there; one piece twice at a crack
};

template <int D>
class ContactSearch {
 public:
  ContactSearch(const WholeMesh<D>& whole, const MeshComponents& components)
      : mesh_(&whole.piece), components_(&components), reach_(whole.piece.points.size(), HUGE_VAL) {
    for (const auto& [cell, opposite, label] : mesh_->facets) {
      if (!whole.facet_groups.is_outer(label)) continue;
      outer_cells_.push_back(cell);
      const double reach = reach_of(Simplex<D>(corners_of(cell)));
      for (int k = 0; k <= D; ++k) {
        const Index v = vertices_of(cell)[k];
        if (k != opposite) reach_[v] = std::min(reach_[v], reach);
      }
    }
    sort_unique(outer_cells_);
  }

  /// A mesh in one piece costs only a search along its boundary. Of several pieces, one may lie
  /// deep inside another, so all cells are tried.
  [[nodiscard]] Contacts run() const {
    Buffer<typename BoxTree<D>::Item> items;
    for (Index v = 0; v < length(reach_); ++v) {
      if (reach_[v] == HUGE_VAL) continue;
      items.push_back({{}, v});
      items.back().box.add(mesh_->points[v], reach_[v]);
    }
    const BoxTree<D> outer_vertices(std::move(items));
    Contacts contacts;
    const bool is_whole = components_->count == 1;
    for (Index k = 0; k < (is_whole ? length(outer_cells_) : length(mesh_->labels)); ++k) {
      const Index cell = is_whole ? outer_cells_[k] : k;
      const Corners<D> x = corners_of(cell);
      Bounds<D> box;
      for (const Point<D>& corner : x.span()) box.add(corner);
      outer_vertices.search(box, [&](Index v) {
        if (!is_corner(v, cell)) record_if_touching(v, cell, contacts);
      });
    }
    for (const auto& [v, lowest] : contacts.coincident) contacts.unmatched.erase(v);
    return contacts;
  }

 private:
  /// The distance that counts as none. It is a fraction of the cell's least height that covers
  /// coordinates saved with six or seven digits, and is far below any gap that a mesh resolves.
  static double reach_of(const Simplex<D>& simplex) {
    constexpr double fraction = 1e-4;
    double steepest = 0;
    for (const Point<D>& gradient : simplex.gradients.span())
      steepest = std::max(steepest, dot(gradient, gradient));
    return fraction / std::sqrt(steepest);
  }

  [[nodiscard]] std::span<const Index> vertices_of(std::size_t cell) const {
    return std::span(mesh_->cells).subspan(cell * (D + 1), D + 1);
  }

  [[nodiscard]] Corners<D> corners_of(Index cell) const {
    return corners(mesh_->points.data(), mesh_->cells.data(), cell);
  }

  /// A periodic partner of a corner counts as that corner.
  [[nodiscard]] bool is_corner(Index v, Index cell) const {
    const auto& images = mesh_->images;
    const bool is_paired = !images.empty() && images[v] != no_image;
    return std::ranges::any_of(vertices_of(cell), [&](Index corner) {
      return corner == v || (is_paired && images[corner] == images[v]);
    });
  }

  void record_if_touching(Index v, Index cell, Contacts& contacts) const {
    const Point<D>& point = mesh_->points[v];
    const Corners<D> x = corners_of(cell);
    const Simplex<D> simplex(x);
    const double reach = std::min(reach_[v], reach_of(simplex));
    for (int k = 0; k <= D; ++k) {
      const Point<D>& inward = simplex.gradients[k];
      const double depth = dot(inward, difference(point, x[(k + 1) % (D + 1)]));
      if (!(depth >= -reach * std::sqrt(dot(inward, inward)))) return;
    }
    const auto [one, other] =
        std::minmax(components_->of_vertex[v], components_->of_vertex[vertices_of(cell)[0]]);
    contacts.pieces.insert({one, other});
    contacts.unmatched.insert(v);
    for (const Index corner : vertices_of(cell)) {
      const Point<D> gap = difference(point, mesh_->points[corner]);
      if (dot(gap, gap) > reach * reach) continue;
      for (const Index twin : {v, corner}) {
        Index& lowest = contacts.coincident.try_emplace(twin, twin).first->second;
        lowest = std::min({lowest, v, corner});
      }
    }
  }

  const Piece<D>* mesh_;
  const MeshComponents* components_;
  Buffer<double> reach_;  // of each vertex on the outer boundary, and else infinite
  std::vector<Index> outer_cells_;
};

}  // namespace seam::detail
