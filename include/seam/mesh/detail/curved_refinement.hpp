// What uniform refinement and bisection do for a curved mesh once its cells are split.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <seam/comm/detail/mailbox.hpp>
#include <seam/comm/warnings.hpp>
#include <seam/mesh/detail/mesh_data.hpp>
#include <string>

namespace seam::detail {

/// Collective. Gives all copies of a vertex the same bits, even if the cells around it have rounded
/// their common bulge differently.
template <int D>
void unify_copies(const Layout& vertices, const Mirror<Point<D>>& points) {
  auto coordinates = allocate_mirror<double>("seam::coordinates", vertices.size());
  for (int axis = 0; axis < D; ++axis) {
    for (Index v = 0; v < vertices.size(); ++v) coordinates[v] = points[v][axis];
    combine_copies(vertices, coordinates, Max{});
    for (Index v = 0; v < vertices.size(); ++v) points[v][axis] = coordinates[v];
  }
}

/// Tells whether a curved cell would be flat or inside out somewhere, if only its corners counted.
template <int D>
class FoldTest {
 public:
  explicit FoldTest(KindSet kinds) {
    kinds.for_each([&](const CellTable& table) {
      Buffer<MapShapes<D>>& places = places_[kind_number(table.kind)];
      places.push_back({table, table.centre<D>(), table.node_count});
      for (int k = 0; k < (table.is_simplex() ? 1 : table.corner_count); ++k)
        places.push_back({table, table.centre<D>(table.nodes[k].corners), table.node_count});
    });
  }

  bool operator()(CellMap<D> map) const {
    const Buffer<MapShapes<D>>& places = places_[kind_number(map.table->kind)];
    const double sign = std::copysign(1.0, map.tangent(places[0]).determinant);
    map.bulges = nullptr;
    return !std::all_of(places.begin() + 1, places.end(), [&](const MapShapes<D>& corner) {
      return sign * map.tangent(corner).determinant > 0;
    });
  }

 private:
  std::array<Buffer<MapShapes<D>>, kind_count> places_;  // the centre, and then the corners
};

/// Collective. Says which cells fold when they are straight, if any do.
template <int D>
std::optional<std::string> folded_corners(const MeshData<D>& mesh) {
  if (!mesh.traits.curved) return std::nullopt;
  const Communicator& comm = mesh.vertices.communicator();
  const CellMaps<D> maps = mesh.maps(Geometry::curved);
  const FoldTest<D> folds_when_straight(mesh.traits.kinds);
  GlobalIndex count = 0;
  Buffer<Point<D>> first;
  for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
    if (maps.is_curved(cell) && folds_when_straight(maps(cell)) && count++ == 0)
      first.push_back(maps(cell).centre());
  }
  count = sum_over(comm, count);
  if (count == 0) return std::nullopt;
  const Point<D> where = gather_everywhere<Point<D>>(comm, first)[0];
  return text("the corners of ", count, count == 1 ? " curved cell" : " curved cells",
              " lie inside out, as near ", point_text(where.span()));
}

/// Collective. A thin cell that is strongly curved may have children that only P2 can work on.
template <int D>
void warn_of_folded_corners(const MeshData<D>& mesh) {
  if (const auto folds = folded_corners(mesh)) {
    warn(mesh.vertices.communicator(), "after refinement ", *folds,
         "; linear elements see only the corners and are wrong there, so give them a mesh of first "
         "order, or make thin cells shorter along the curve");
  }
}

/// The same cells without their bulges.
template <int D>
MeshData<D> without_bulges(MeshData<D> mesh) {
  mesh.traits.curved = false;
  mesh.first_bulges = {};
  mesh.bulges = {};
  return mesh;
}

}  // namespace seam::detail
