// Where points and straight segments lie among the cells of a mesh.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <seam/comm/detail/mailbox.hpp>
#include <seam/fem/detail/inverse_map.hpp>
#include <seam/mesh/detail/box_tree.hpp>
#include <seam/mesh/mesh.hpp>
#include <span>

namespace seam::detail {

/// The positions from + t (to − from) for t in [0, 1]. With equal ends it is a point.
template <int D>
struct Segment {
  Point<D> from;
  Point<D> to;

  [[nodiscard]] double extent() const {
    return std::sqrt(dot(difference(to, from), difference(to, from)));
  }
  [[nodiscard]] bool is_point() const { return std::ranges::equal(from.span(), to.span()); }
  [[nodiscard]] Point<D> at(double t) const {
    return combination(Point<2>{1 - t, t}, Fixed<Point<D>, 2>{from, to});
  }
};

/// The part of a segment that lies in a cell, from t = enter to t = leave.
template <int D>
struct Crossing {
  Index segment;
  Index cell;
  double enter, leave;
  Fixed<Point<D + 1>, 2> ends;  // the barycentric coordinates at t = 0 and t = 1
  double share = 0;             // of the segment: leave − enter, less what other cells take

  /// The barycentric coordinates at a fraction of the way through the cell.
  [[nodiscard]] Point<D + 1> lambda(double fraction) const {
    const double t = enter + (fraction * (leave - enter));
    return combination(Point<2>{1 - t, t}, ends);
  }
};

/// A position counts as inside a cell if it lies outside by this fraction of the cell's height,
inline constexpr double crossing_slack = 1e-9;
/// or by this fraction of its coordinates, which each refinement may round once more.
inline constexpr double crossing_rounding = 64 * std::numeric_limits<double>::epsilon();

/// Narrows a crossing to where every barycentric coordinate, which is linear in t, is not negative
/// (Cyrus and Beck's clipping). Returns whether anything is left.
template <int D>
bool clip(const Segment<D>& segment, const Corners<D>& x, Crossing<D>& crossing) {
  const Simplex<D> simplex(x);
  const double rounding = crossing_rounding * largest_coordinate(x[0]);
  for (int k = 0; k <= D; ++k) {
    const Point<D>& gradient = simplex.gradients[k];
    const Point<D>& on_facet = x[k == 0 ? 1 : 0];
    crossing.ends[0][k] = dot(gradient, difference(segment.from, on_facet));
    crossing.ends[1][k] = dot(gradient, difference(segment.to, on_facet));
    const double slack = crossing_slack + (rounding * largest_coordinate(gradient));
    const double first = crossing.ends[0][k] + slack;
    const double last = crossing.ends[1][k] + slack;
    if (first < 0 && last < 0) return false;
    if (first < 0) crossing.enter = std::max(crossing.enter, first / (first - last));
    if (last < 0) crossing.leave = std::min(crossing.leave, first / (first - last));
  }
  return crossing.enter < crossing.leave;
}

/// This rank's crossings, cell by cell and without their shares.
template <int D>
Buffer<Crossing<D>> local_crossings(const MeshData<D>& mesh, std::span<const Segment<D>> segments) {
  Buffer<typename BoxTree<D>::Item> boxes(segments.size());
  for (Index s = 0; s < length(segments); ++s) {
    boxes[s].number = s;
    for (const Point<D>& end : {segments[s].from, segments[s].to})
      boxes[s].box.add(end, D * crossing_rounding * largest_coordinate(end));
  }
  const BoxTree<D> tree(std::move(boxes));
  Buffer<Crossing<D>> found;
  for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
    const Corners<D> x = corners(mesh, cell);
    Bounds<D> box;
    for (const Point<D>& corner : x.span()) box.add(corner);
    const double margin = D * crossing_slack * largest_coordinate(difference(box.high, box.low));
    box.add(Point<D>(box.low), margin);
    box.add(Point<D>(box.high), margin);
    tree.search(box, [&](Index s) {
      Crossing<D> crossing{s, cell, 0, 1, {}};
      if (clip(segments[s], x, crossing)) found.push_back(crossing);
    });
  }
  return found;
}

/// From t up to the next entry of a sorted list, this many cells hold the segment.
struct Cover {
  Index segment;
  Index cells;
  double t;

  bool operator<(const Cover& other) const {
    return segment != other.segment ? segment < other.segment : t < other.t;
  }
};

/// Collective. How all ranks' cells cover each segment, from its t = 0 to its t = 1.
template <int D>
Buffer<Cover> covers_of(const Communicator& comm, Index segments,
                        std::span<const Crossing<D>> crossings) {
  Buffer<Cover> changes;
  for (const Crossing<D>& crossing : crossings) {
    changes.push_back({crossing.segment, 1, crossing.enter});
    changes.push_back({crossing.segment, -1, crossing.leave});
  }
  changes = gather_everywhere<Cover>(comm, changes);
  for (Index s = 0; s < segments; ++s) {
    changes.push_back({s, 0, 0});
    changes.push_back({s, 0, 1});
  }
  sort_rising(changes);
  Buffer<Cover> covers;
  for (Index cells = 0; const Cover& change : changes) {
    if (covers.empty() || covers.back() < change) covers.push_back(change);
    covers.back().cells = cells += change.cells;
  }
  return covers;
}

/// Collective. This rank's crossings with segments that every rank passes. What lies on a vertex,
/// an edge or a face is split equally among the cells that meet there, so the shares of a segment
/// sum to 1 and do not depend on the partition. A segment that leaves the mesh is an error.
template <int D>
Buffer<Crossing<D>> find_crossings(const MeshData<D>& mesh, std::span<const Segment<D>> segments) {
  Buffer<Crossing<D>> crossings = local_crossings(mesh, segments);
  const Buffer<Cover> covers =
      covers_of<D>(mesh.vertices.communicator(), length(segments), crossings);
  for (const Cover& cover : covers) {
    if (cover.cells > 0 || cover.t == 1) continue;
    const Segment<D>& lost = segments[cover.segment];
    if (lost.is_point())
      fail("the point source at ", point_text(lost.from.span()), " lies outside the mesh");
    fail("the line source from ", point_text(lost.from.span()), " to ", point_text(lost.to.span()),
         " runs outside the mesh at ", point_text(lost.at(cover.t).span()));
  }
  for (Crossing<D>& crossing : crossings) {
    const Cover first{crossing.segment, 0, crossing.enter};
    for (const Cover* part = std::lower_bound(covers.begin(), covers.end(), first);
         part->t < crossing.leave; ++part)
      crossing.share += (part[1].t - part->t) / part->cells;
  }
  return crossings;
}

}  // namespace seam::detail
