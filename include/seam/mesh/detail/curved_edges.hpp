// The geometry of curved simplices under bisection.
//
// A simplex's map is quadratic, and so is fixed by the bulges d of its edges. When the edge ab is
// halved at m, the same map gives the new edges
//   d_am = d_mb = d_ab / 4,   d_mc = (d_ac + d_bc) / 2 − d_ab / 4.
// These round alike in every cell that has the edge, so all copies of a mesh get the same vertices.
#pragma once

#include <array>
#include <seam/mesh/detail/mesh_data.hpp>
#include <unordered_map>

namespace seam::detail {

/// The edges of some simplices that are not straight, by the numbers of their ends.
template <int D>
class CurvedEdges {
 public:
  using Cell = std::array<Index, D + 1>;

  /// Takes in a cell of a mesh, under any numbers for its vertices.
  void add(const MeshData<D>& mesh, Index cell, const Cell& vertices) {
    if (!mesh.bends(Geometry::curved) || mesh.first_bulges[cell] < 0) return;
    Index next = mesh.first_bulges[cell];
    for_edges(vertices, [&](Index a, Index b) { set(a, b, mesh.bulges[next++]); });
  }

  /// Where the edge between the vertices a and b, which lie at `from` and `to`, is halved.
  [[nodiscard]] Point<D> middle(Index a, Index b, Point<D> from, const Point<D>& to) const {
    for (int axis = 0; axis < D; ++axis) from[axis] = (from[axis] + to[axis]) / 2;
    if (bulges_.empty()) return from;
    const auto found = bulges_.find(key(a, b));
    for (int axis = 0; axis < D && found != bulges_.end(); ++axis)
      from[axis] += found->second[axis];
    return from;
  }

  /// Adds the new edges of a cell that is cut at `middle`, between its vertices 0 and k.
  void split(const Cell& cell, int k, Index middle) {
    if (bulges_.empty()) return;
    Point<D> quarter = bulge(cell[0], cell[k]);
    for (double& entry : quarter.span()) entry /= 4;
    set(cell[0], middle, quarter);
    set(cell[k], middle, quarter);
    for (int j = 1; j <= D; ++j) {
      if (j == k) continue;
      const Point<D> near = bulge(cell[0], cell[j]);
      Point<D> inner = bulge(cell[k], cell[j]);
      for (int axis = 0; axis < D; ++axis)
        inner[axis] = ((near[axis] + inner[axis]) / 2) - quarter[axis];
      set(cell[j], middle, inner);
    }
  }

  [[nodiscard]] bool empty() const { return bulges_.empty(); }

  /// Appends a cell's bulges to a list, and returns where they begin; or -1 for a straight cell.
  Index append_bulges(const Cell& cell, Buffer<Point<D>>& list) const {
    bool is_curved = false;
    for_edges(cell,
              [&](Index a, Index b) { is_curved = is_curved || bulges_.contains(key(a, b)); });
    if (!is_curved) return -1;
    const Index first = length(list);
    for_edges(cell, [&](Index a, Index b) { list.push_back(bulge(a, b)); });
    return first;
  }

 private:
  /// In the order of CellTable::nodes.
  template <std::invocable<Index, Index> Visit>
  static void for_edges(const Cell& cell, const Visit& visit) {
    for (int i = 0; i < D; ++i) {
      for (int j = i + 1; j <= D; ++j) visit(cell[i], cell[j]);
    }
  }

  static GlobalIndex key(Index a, Index b) {
    return Address{std::min(a, b), std::max(a, b)}.packed();
  }

  [[nodiscard]] Point<D> bulge(Index a, Index b) const {
    const auto found = bulges_.find(key(a, b));
    return found == bulges_.end() ? Point<D>{} : found->second;
  }

  void set(Index a, Index b, const Point<D>& bulge) {
    if (std::ranges::count(bulge.span(), 0.0) < D) bulges_.try_emplace(key(a, b), bulge);
  }

  std::unordered_map<GlobalIndex, Point<D>> bulges_;
};

}  // namespace seam::detail
