// Finds the cells and the ranks that points belong to.
#pragma once

#include <optional>
#include <seam/comm/detail/mailbox.hpp>
#include <seam/fem/detail/space_data.hpp>
#include <seam/mesh/detail/box_tree.hpp>

namespace seam::detail {

/// How far below zero rounding may take a barycentric coordinate of a point in a cell.
inline constexpr double rounding_slack = 1e-9;

/// A point's barycentric coordinates in a cell, if none of them is below -slack.
template <int D>
std::optional<Point<D + 1>> locate(const Corners<D>& cell, const Point<D>& x, double slack) {
  const Simplex<D> simplex(cell);
  Point<D + 1> lambda{1};
  for (int k = 0; k <= D; ++k) {
    lambda[k] += dot(simplex.gradients[k], difference(x, cell[0]));
    if (!(lambda[k] >= -slack)) return std::nullopt;
  }
  return lambda;
}

/// The box around some points, with a margin.
template <int D>
Bounds<D> box_around(std::span<const Point<D>> points, double margin = 0) {
  Bounds<D> box;
  for (const Point<D>& x : points) box.add(x, margin);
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

/// Calls visit(cell, its corners, k), by rising cells, for each point k that a cell's box holds.
/// The tree is of the points, and each cell searches it once: a few probes then cost one light pass
/// over the cells, and no tree of these.
template <int D, std::invocable<Index, const Corners<D>&, Index> Visit>
void for_points_at_cells(const MeshData<D>& mesh, std::span<const Point<D>> points,
                         const Visit& visit) {
  const BoxTree<D> tree = point_tree<D>(points);
  for (Index cell = 0; cell < mesh.cell_count() && !points.empty(); ++cell) {
    const auto x = corners(mesh, cell);
    Bounds<D> box = box_around<D>(x.span());
    for (int axis = 0; axis < D; ++axis) {
      const double margin = D * rounding_slack * (box.high[axis] - box.low[axis]);
      box.low[axis] -= margin;
      box.high[axis] += margin;
    }
    tree.search(box, [&](Index k) { visit(cell, x, k); });
  }
}

/// The first of this rank's cells that holds each point.
template <int D>
Buffer<Location<D>> locate_points(const MeshData<D>& mesh, std::span<const Point<D>> points) {
  Buffer<Location<D>> locations(points.size());
  for_points_at_cells<D>(mesh, points, [&](Index cell, const Corners<D>& x, Index k) {
    if (locations[k].cell >= 0) return;
    if (const auto lambda = locate<D>(x, points[k], rounding_slack)) locations[k] = {cell, *lambda};
  });
  return locations;
}

/// The value there of the function with these nodal values.
template <int D>
double value_at_location(const SpaceData<D>& space, const Mirror<double>& nodal,
                         const Location<D>& at) {
  double value = 0;
  for (int i = 0; const Index unknown : space.of_cell(at.cell))
    value += nodal[unknown] * space.element.shape(i++, at.lambda.span());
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
    Buffer<Item> items;
    for (std::size_t s = 0; s + 1 < mesh.cell_offsets.size(); ++s) {
      Item item{.box = {}, .number = comm.rank()};
      for (Index cell = mesh.cell_offsets[s]; cell < mesh.cell_offsets[s + 1]; ++cell) {
        const auto x = corners(mesh, cell);
        const double margin = reach * diameter<D>(x);
        for (const Point<D>& corner : x.span()) item.box.add(corner, margin);
      }
      if (mesh.cell_offsets[s] < mesh.cell_offsets[s + 1]) items.push_back(item);
    }
    return gather_everywhere<Item>(comm, items);
  }

  BoxTree<D> tree_;
  Buffer<Index> ranks_;
};

}  // namespace seam::detail
