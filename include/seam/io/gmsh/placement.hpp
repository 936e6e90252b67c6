// Finds the plane or the line in which a Gmsh file's cells lie.
#pragma once

#include <algorithm>
#include <array>
#include <limits>
#include <optional>
#include <seam/io/gmsh/parser.hpp>
#include <seam/mesh/detail/box_tree.hpp>
#include <seam/mesh/placement.hpp>
#include <string>
#include <vector>

namespace seam::detail {

/// Once a model has a physical group, Gmsh saves only the elements that are in one.
inline std::string only_a_boundary(int dimension, int model_dimension) {
  return text("the file holds only a boundary of a ", model_dimension,
              "D model: ", dimension == 1 ? "edges" : "a face or faces",
              " of the body, but not its ", model_dimension == 2 ? "surface" : "volume",
              ". To solve on the body, put it in a ",
              model_dimension == 2 ? "Physical Surface" : "Physical Volume", " and mesh it in ",
              model_dimension, "D");
}

/// A warning if the file holds only a boundary. Format 2 does not list the model, so there a mesh
/// is suspect if it is out of the usual place and consists of groups of cells and nothing else.
template <OnUse Use = void>
std::optional<std::string> missing_body(const GmshFile& file, int dimension,
                                        const MeshPlacement& placement) {
  if (file.model_dimension > dimension) return only_a_boundary(dimension, file.model_dimension);
  const auto is_group_of_cells = [&](const GmshBlock& block) {
    return block.dimension == dimension && !block.groups.empty();
  };
  if (!file.is_format_2 || is_standard(placement) ||
      !std::ranges::all_of(file.blocks, is_group_of_cells))
    return std::nullopt;
  return "format 2 does not tell, but perhaps " + only_a_boundary(dimension, dimension + 1) +
         ". If the mesh is whole, save it in format 4.1";
}

[[noreturn]] inline void refuse_tilted(int dimension, int model_dimension) {
  const char* const fault = dimension == 1
                                ? "its lines do not lie along the x, y or z axis"
                                : "its triangles do not lie in a plane of constant x, y or z";
  if (model_dimension > dimension) fail(fault, "; ", only_a_boundary(dimension, model_dimension));
  fail(fault, ". Curved and tilted meshes are not supported, so rotate a ",
       dimension == 1 ? "straight one onto an axis" : "flat one into such a plane",
       ". If this is only a boundary, put the domain in a physical group too, and mesh it in ",
       dimension + 1, "D");
}

/// The mesh runs along the D axes in which it is longest. It must be flat in the others.
template <int D>
MeshPlacement find_placement(const GmshFile& file,
                             const std::vector<std::array<Index, D + 1>>& cells) {
  // A rotation or a shift onto the plane leaves errors in proportion to the mesh's size, and to its
  // distance from the origin.
  constexpr double of_size = 1e-10;
  constexpr double of_distance = 16 * std::numeric_limits<double>::epsilon();
  MeshPlacement placement;
  if (D == 3) return placement;
  Bounds<3> box;
  for (const auto& cell : cells) {
    for (const Index v : cell) box.add({file.nodes[v][0], file.nodes[v][1], file.nodes[v][2]});
  }
  const Point<3> extent = difference(box.high, box.low);
  const auto axes = placement.axes.span();
  sort_by(axes, [&](int axis) { return std::pair(-extent[axis], axis); });
  const double size = extent[axes[0]];
  for (const int axis : axes.subspan(D)) {
    const double level = box.low[axis] + (extent[axis] / 2);
    if (!(extent[axis] <= (of_size * size) + (of_distance * std::abs(level))))
      refuse_tilted(D, file.model_dimension);
    placement.origin[axis] = std::abs(level) <= extent[axis] ? 0 : level;
  }
  sort_rising(axes.first(D));
  sort_rising(axes.subspan(D));
  return placement;
}

}  // namespace seam::detail
