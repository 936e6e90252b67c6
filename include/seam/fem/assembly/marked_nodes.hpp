// The nodes of a space that lie on groups of points or of edges.
#pragma once

#include <array>
#include <seam/fem/assembly/segment.hpp>
#include <seam/fem/space.hpp>
#include <seam/mesh/detail/box_tree.hpp>
#include <vector>

namespace seam::detail {

/// The set of all positions on some marks.
template <int D>
class MarkedSet {
 public:
  explicit MarkedSet(std::span<const Mark> marks) : tree_(boxes(marks)) {
    for (const Mark& mark : marks) segments_.push_back(Segment<D>::of(mark));
  }

  [[nodiscard]] bool contains(const Point<D>& x) const {
    Bounds<D> box;
    box.add(x);
    bool found = false;
    tree_.search(box, [&](Index k) { found = found || segments_[k].parameter_of(x).has_value(); });
    return found;
  }

 private:
  static Buffer<typename BoxTree<D>::Item> boxes(std::span<const Mark> marks) {
    Buffer<typename BoxTree<D>::Item> items(marks.size());
    for (Index k = 0; k < length(items); ++k) items[k] = {Segment<D>::of(marks[k]).box(), k};
    return items;
  }

  Buffer<Segment<D>> segments_;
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
    for (EntityMask corner = 1; const Index vertex : mesh.vertices_of(cell)) {
      marked |= is_marked[vertex] ? corner : 0;
      corner *= 2;
    }
    const ReferenceElement& element = space.element_of(cell);
    for (Index i = 0; i < element.size() && marked != 0; ++i) {
      // An edge may join two marked vertices and still cut a corner.
      if ((element.nodes[i] & ~marked) == 0 && set.contains(space.node(cell, i)))
        found.push_back({cell, i});
    }
  }
  return found;
}

}  // namespace seam::detail
