// The nodes of a space that lie on groups of points or of edges.
#pragma once

#include <algorithm>
#include <array>
#include <limits>
#include <seam/fem/space.hpp>
#include <seam/mesh/detail/box_tree.hpp>
#include <vector>

namespace seam::detail {

/// The set of all positions on some marks.
template <int D>
class MarkedSet {
 public:
  explicit MarkedSet(std::span<const Mark> marks)
      : segments_(marks.begin(), marks.end()), tree_(boxes(segments_)) {}

  [[nodiscard]] bool contains(const Point<D>& x) const {
    Bounds<D> box;
    box.add(x);
    bool found = false;
    tree_.search(box, [&](Index k) { found = found || segments_[k].line_has(x); });
    return found;
  }

 private:
  struct Segment {
    Point<D> from{};
    Point<D> to{};
    double slack = 0;

    explicit Segment(const Mark& mark) {
      // Each halving of an edge may put its midpoint off by one rounding, and none is halved more
      // often than a double has bits.
      constexpr double rounding = 64 * std::numeric_limits<double>::epsilon();
      for (int axis = 0; axis < D; ++axis) {
        from[axis] = mark.ends[0][axis];
        to[axis] = mark.ends[1][axis];
        slack = std::max({slack, rounding * std::abs(from[axis]), rounding * std::abs(to[axis])});
      }
    }

    /// Whether a point lies on the line through the ends.
    [[nodiscard]] bool line_has(const Point<D>& x) const {
      const Point<D> along = difference(to, from);
      const double square = dot(along, along);
      Point<D> off = difference(x, from);
      const double part = square > 0 ? dot(off, along) / square : 0;
      for (int axis = 0; axis < D; ++axis) off[axis] -= part * along[axis];
      return dot(off, off) <= slack * slack;
    }
  };

  static BoxTree<D> boxes(const Buffer<Segment>& segments) {
    Buffer<typename BoxTree<D>::Item> items(segments.size());
    for (Index k = 0; k < length(items); ++k) {
      items[k].number = k;
      items[k].box.add(segments[k].from, segments[k].slack);
      items[k].box.add(segments[k].to, segments[k].slack);
    }
    return BoxTree<D>(std::move(items));
  }

  Buffer<Segment> segments_;
  BoxTree<D> tree_;
};

/// This rank's cells that have nodes on the marks, and those nodes.
template <int D>
std::vector<std::array<Index, 2>> marked_nodes(const SpaceData<D>& space,
                                               std::span<const Mark> marks) {
  std::vector<std::array<Index, 2>> found;
  if (marks.empty()) return found;
  if (!space.element.is_conforming()) {
    fail(
        "this element has no unknowns at vertices, and so takes no condition on a group of points "
        "or edges; choose P1 or P2");
  }
  const MeshData<D>& mesh = space.mesh.data();
  const MarkedSet<D> set(marks);
  std::vector<bool> is_marked;
  for (const Point<D>& x : mesh.points.span()) is_marked.push_back(set.contains(x));
  for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
    EntityMask marked = 0;
    for (unsigned k = 0; k <= D; ++k)
      marked |= is_marked[mesh.cells[(static_cast<std::size_t>(cell) * (D + 1)) + k]] ? 1U << k : 0;
    for (Index i = 0; i < space.element.size() && marked != 0; ++i) {
      // An edge may join two marked vertices and still cut a corner.
      if ((space.element.nodes[i] & ~marked) == 0 && set.contains(space.node(cell, i)))
        found.push_back({cell, i});
    }
  }
  return found;
}

}  // namespace seam::detail
