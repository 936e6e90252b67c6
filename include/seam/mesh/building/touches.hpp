// Finds where a mesh touches or overlaps itself without sharing nodes.
#pragma once

#include <algorithm>
#include <cmath>
#include <seam/mesh/building/components.hpp>
#include <seam/mesh/building/contact.hpp>
#include <seam/mesh/detail/box_tree.hpp>

namespace seam::detail {

/// A rank's cells along the curve, with all that is known of their vertices.
template <int D>
struct SurveyedCells {
  const CellShare* share;
  Buffer<Point<D>> points;
  Buffer<GlobalIndex> images;
  SpreadComponents components;
  Buffer<Index> first_bulges{};  // as in MeshData
  Buffer<Point<D>> bulges{};

  [[nodiscard]] CellMap<D> map(Index cell) const {
    return CellMaps<D>{points.data(),
                       share->corners.data(),
                       static_cast<int>(share->width),
                       cell_tables.data(),
                       first_bulges.empty() ? nullptr : first_bulges.data(),
                       bulges.data()}(cell);
  }

  [[nodiscard]] Bounds<D> box(Index cell) const {
    const bool is_curved = !first_bulges.empty() && first_bulges[cell] >= 0;
    const double margin = is_curved ? largest_coordinate(bulge_room(map(cell))) : 0;
    Bounds<D> around;
    for (const Index v : share->corners_of(cell)) around.add(points[v], margin);
    return around;
  }

  [[nodiscard]] GlobalIndex image(Index v) const { return images.empty() ? no_image : images[v]; }
};

/// The vertices of the outer boundary that lie in or on a cell of which they are no corner. The
/// lists may have repeats.
struct Touches {
  using Pair = std::array<GlobalIndex, 2>;

  Buffer<GlobalIndex> points;
  Buffer<Pair> twins;   // a point, and the lower of it and a point at the same place
  Buffer<Pair> pieces;  // that meet there; one piece twice at a crack

  /// The lowest point of each quadrilateral facet that has a triangular one on it.
  Buffer<GlobalIndex> split_faces;
};

template <int D>
class TouchSearch {
 public:
  /// Collective. Brings each rank the vertices of the outer boundary that lie in its cells' box.
  TouchSearch(const Communicator& comm, const SurveyedCells<D>& cells, const Buffer<Facet>& facets,
              const GroupTable& groups)
      : cells_(&cells) {
    Buffer<double> reaches(cells.points.size(), HUGE_VAL);
    for (const auto& [cell, side, label] : facets) {
      if (!groups.is_outer(label)) continue;
      if (outer_cells_.empty() || outer_cells_.back() != cell) outer_cells_.push_back(cell);
      const CellMap<D> map = cells.map(cell);
      const double reach = reach_of(map);
      for (int k = 0; const Index v : cells.share->corners_of(cell)) {
        if (has_vertex(map.table->facets[side].corners, k++))
          reaches[v] = std::min(reaches[v], reach);
      }
    }
    Mailbox<OuterVertex> mail(comm);
    for (Index v = 0; v < length(reaches); ++v) {
      if (reaches[v] == HUGE_VAL) continue;
      const GlobalIndex number = cells.share->vertices[v];
      mail.post(
          meeting_rank(number, comm.size()),
          {number, cells.image(v), cells.components.of_vertex[v], cells.points[v], reaches[v]});
    }
    outer_vertices_ = send_to_boxes(comm, mail.deliver());
  }

  /// A mesh in one piece costs only a search along its boundary. Of several pieces, one may lie
  /// deep inside another, so all cells are tried.
  [[nodiscard]] Touches run() const {
    Buffer<typename BoxTree<D>::Item> items;
    for (const OuterVertex& vertex : outer_vertices_)
      items.push_back({vertex.box(), length(items)});
    const BoxTree<D> tree(std::move(items));
    Touches touches;
    const bool is_whole = cells_->components.count == 1;
    const Index count = is_whole ? length(outer_cells_) : cells_->share->size();
    // Cells that follow one another are near, and share one walk through the tree.
    constexpr Index batch = 16;
    std::array<Bounds<D>, batch> boxes;
    for (Index first = 0; first < count; first += batch) {
      const Index size = std::min(batch, count - first);
      const auto cell = [&](Index k) { return is_whole ? outer_cells_[first + k] : first + k; };
      Bounds<D> all;
      for (Index k = 0; k < size; ++k) {
        boxes[k] = cells_->box(cell(k));
        all.add(boxes[k].low);
        all.add(boxes[k].high);
      }
      tree.search(all, [&](Index found) {
        const OuterVertex& vertex = outer_vertices_[found];
        const Bounds<D> box = vertex.box();
        for (Index k = 0; k < size; ++k) {
          if (boxes[k].meets(box) && !is_corner(vertex, cell(k)))
            record_if_touching(vertex, cell(k), touches);
        }
      });
    }
    return touches;
  }

 private:
  struct OuterVertex {
    GlobalIndex number, image, piece;
    Point<D> x;
    double reach;

    [[nodiscard]] Bounds<D> box() const {
      Bounds<D> around;
      around.add(x, reach);
      return around;
    }
  };

  /// Collective. Of the copies of a vertex that have met here, the one of least reach counts.
  [[nodiscard]] Buffer<OuterVertex> send_to_boxes(const Communicator& comm,
                                                  const Buffer<OuterVertex>& copies) const {
    NumberTable known;
    Buffer<OuterVertex> vertices;
    for (const OuterVertex& copy : copies) {
      const Index k = known.add(copy.number);
      if (k == length(vertices)) vertices.push_back(copy);
      vertices[k].reach = std::min(vertices[k].reach, copy.reach);
    }
    Bounds<D> own;
    for (const Point<D>& x : cells_->points) own.add(x);
    for (Index cell = 0; cell < length(cells_->first_bulges); ++cell) {
      const Bounds<D> box = cells_->box(cell);
      own.add(box.low);
      own.add(box.high);
    }
    Buffer<typename BoxTree<D>::Item> items;
    for (Index rank = 0; const Bounds<D>& box : gather_each(comm, own)) {
      if (box.meets(box)) items.push_back({box, rank});  // an empty one does not
      ++rank;
    }
    const BoxTree<D> ranks(std::move(items));
    Mailbox<OuterVertex> mail(comm);
    for (const OuterVertex& vertex : vertices)
      ranks.search(vertex.box(), [&](Index rank) { mail.post(rank, vertex); });
    return mail.deliver();
  }

  /// A periodic partner of a corner counts as that corner.
  [[nodiscard]] bool is_corner(const OuterVertex& vertex, Index cell) const {
    bool found = false;
    for (const Index v : cells_->share->corners_of(cell)) {
      found |= cells_->share->vertices[v] == vertex.number;
      found |= vertex.image != no_image && cells_->image(v) == vertex.image;
    }
    return found;
  }

  void record_if_touching(const OuterVertex& vertex, Index cell, Touches& touches) const {
    const CellMap<D> map = cells_->map(cell);
    const double reach = std::min(vertex.reach, reach_of(map));
    if (!is_within_reach(map, vertex.x, reach)) return;
    const auto corners = cells_->share->corners_of(cell);
    const GlobalIndex piece = cells_->components.of_vertex[corners[0]];
    touches.pieces.push_back({std::min(piece, vertex.piece), std::max(piece, vertex.piece)});
    touches.points.push_back(vertex.number);
    for (int k = 0; k < length(corners); ++k) {
      const Point<D> gap = difference(vertex.x, map.corners[k]);
      if (dot(gap, gap) > reach * reach) continue;
      const GlobalIndex corner = cells_->share->vertices[corners[k]];
      for (const GlobalIndex twin : {vertex.number, corner})
        touches.twins.push_back({twin, std::min(vertex.number, corner)});
    }
  }

  const SurveyedCells<D>* cells_;
  Buffer<Index> outer_cells_;
  Buffer<OuterVertex> outer_vertices_;
};

}  // namespace seam::detail
