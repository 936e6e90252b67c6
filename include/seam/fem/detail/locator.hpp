// Finds the cells and the ranks that points belong to.
#pragma once

#include <optional>
#include <seam/comm/detail/mailbox.hpp>
#include <seam/fem/detail/space_data.hpp>
#include <seam/mesh/detail/box_tree.hpp>
#include <seam/mesh/detail/inverse_map.hpp>

namespace seam::detail {

/// How far below zero rounding may take a height of a point in a cell.
inline constexpr double rounding_slack = 1e-9;

/// A point's barycentric coordinates in a simplex, if none of them is below -slack.
template <int D>
std::optional<Point<D + 1>> locate(const Corners<D>& cell, const Point<D>& x, double slack) {
  const Point<D + 1> lambda = barycentric<D>(cell, x);
  if (std::ranges::all_of(lambda.span(), [&](double height) { return height >= -slack; }))
    return lambda;
  return std::nullopt;
}

/// A point's λ in any cell, if none of its heights is below -slack.
template <int D>
std::optional<Point<D + 1>> locate(const CellMap<D>& cell, const Point<D>& x, double slack) {
  if (cell.is_affine()) return locate<D>(cell.simplex(), x, slack);
  const Preimage<D> place = preimage<D>(cell, x);
  if (place.is_found && cell.table->depth(place.lambda) >= -slack) return place.lambda;
  return std::nullopt;
}

/// The box around some points, with a margin.
template <int D>
Bounds<D> box_around(std::span<const Point<D>> points, double margin = 0) {
  Bounds<D> box;
  for (const Point<D>& x : points) box.add(x, margin);
  return box;
}

/// A box that holds a cell, and what rounding may take for a part of it, with a further margin.
template <int D>
Bounds<D> box_around(const CellMap<D>& cell, double margin = 0) {
  Bounds<D> box = box_around<D>(cell.corners.span().first(cell.table->corner_count));
  const Point<D> room = bulge_room(cell);
  for (int axis = 0; axis < D; ++axis) {
    const double rounding = D * rounding_slack * (box.high[axis] - box.low[axis]);
    box.low[axis] -= room[axis] + rounding + margin;
    box.high[axis] += room[axis] + rounding + margin;
  }
  return box;
}

/// A tree of points, numbered as in their list. Those that are not finite are left out.
template <int D>
BoxTree<D> point_tree(std::span<const Point<D>> points) {
  Buffer<typename BoxTree<D>::Item> items;
  for (Index k = 0; k < length(points); ++k) {
    if (std::ranges::all_of(points[k].span(), [](double x) { return std::isfinite(x); }))
      items.push_back({box_around<D>(points.subspan(k, 1)), k});
  }
  return BoxTree<D>(std::move(items));
}

/// Where a point lies among a rank's cells.
template <int D>
struct Location {
  Index cell = -1;  // negative if the point lies in none
  Point<D + 1> lambda{};
};

/// Calls visit(cell, its map, k), by rising cells, for each point k that a cell's box holds.
/// The tree is of the points, and each cell searches it once: a few probes then cost one light pass
/// over the cells, and no tree of these.
template <int D, std::invocable<Index, const CellMap<D>&, Index> Visit>
void for_points_at_cells(const MeshData<D>& mesh, Geometry geometry,
                         std::span<const Point<D>> points, const Visit& visit) {
  const BoxTree<D> tree = point_tree<D>(points);
  const CellMaps<D> maps = mesh.maps(geometry);
  for (Index cell = 0; cell < mesh.cell_count() && !points.empty(); ++cell) {
    const CellMap<D> map = maps(cell);
    tree.search(box_around<D>(map), [&](Index k) { visit(cell, map, k); });
  }
}

/// The first of this rank's cells that holds each point.
template <int D>
Buffer<Location<D>> locate_points(const MeshData<D>& mesh, std::span<const Point<D>> points,
                                  Geometry geometry = Geometry::corners) {
  Buffer<Location<D>> locations(points.size());
  for_points_at_cells<D>(mesh, geometry, points, [&](Index cell, const CellMap<D>& map, Index k) {
    if (locations[k].cell >= 0) return;
    if (const auto lambda = locate<D>(map, points[k], rounding_slack))
      locations[k] = {cell, *lambda};
  });
  return locations;
}

/// The value there of the function with these nodal values.
template <int D>
double value_at_location(const SpaceData<D>& space, const Mirror<double>& nodal,
                         const Location<D>& at) {
  const auto shapes = space.shapes_at(at.cell, at.lambda);
  double value = 0;
  for (int i = 0; const Index unknown : space.of_cell(at.cell))
    value += nodal[unknown] * shapes[i++];
  return value;
}

/// The boxes around all subdomains of a mesh, which tell the ranks that may hold a point.
template <int D>
class RankFinder {
 public:
  /// Collective. Each box takes in what lies within `reach` times a cell's diameter of that cell.
  RankFinder(const MeshData<D>& mesh, double reach) : tree_(boxes(mesh, reach)) {}

  /// The ranks with a subdomain whose box comes within a margin of x. Valid until the next call.
  std::span<const Index> ranks_near(const Point<D>& x, double margin = 0) {
    ranks_.clear();
    tree_.search(box_around<D>({&x, 1}, margin), [&](Index rank) { ranks_.push_back(rank); });
    sort_unique(ranks_);
    return ranks_;
  }

 private:
  using Item = typename BoxTree<D>::Item;

  static Buffer<Item> boxes(const MeshData<D>& mesh, double reach) {
    const Communicator& comm = mesh.vertices.communicator();
    const CellMaps<D> maps = mesh.maps(Geometry::curved);
    Buffer<Item> items;
    for (std::size_t s = 0; s + 1 < mesh.cell_offsets.size(); ++s) {
      Item item{.box = {}, .number = comm.rank()};
      for (Index cell = mesh.cell_offsets[s]; cell < mesh.cell_offsets[s + 1]; ++cell) {
        const CellMap<D> map = maps(cell);
        const Bounds<D> box = box_around<D>(map, reach * map.diameter());
        item.box.add(box.low);
        item.box.add(box.high);
      }
      if (mesh.cell_offsets[s] < mesh.cell_offsets[s + 1]) items.push_back(item);
    }
    return gather_everywhere<Item>(comm, items);
  }

  BoxTree<D> tree_;
  Buffer<Index> ranks_;
};

}  // namespace seam::detail
