// Finds the plane or the line in which a Gmsh file's cells lie.
#pragma once

#include <algorithm>
#include <array>
#include <limits>
#include <optional>
#include <seam/io/gmsh/contents.hpp>
#include <seam/io/gmsh/tags.hpp>
#include <seam/mesh/detail/bounds.hpp>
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
  const int model_dimension = file.facts.model_dimension;
  if (model_dimension > dimension) return only_a_boundary(dimension, model_dimension);
  const auto is_group_of_cells = [&](const GmshBlock& block) {
    return block.dimension == dimension && !file.groups_of(block).empty();
  };
  if (!file.facts.is_format_2 || is_standard(placement) ||
      !std::ranges::all_of(file.kinds, is_group_of_cells))
    return std::nullopt;
  return "format 2 does not tell, but perhaps " + only_a_boundary(dimension, dimension + 1) +
         ". If the mesh is whole, save it in format 4.1";
}

[[noreturn]] inline void refuse_tilted(int dimension, int model_dimension) {
  const char* const fault = dimension == 1
                                ? "its lines do not lie along the x, y or z axis"
                                : "its cells do not lie in a plane of constant x, y or z";
  if (model_dimension > dimension) fail(fault, "; ", only_a_boundary(dimension, model_dimension));
  fail(fault, ". Curved and tilted surfaces and lines are not supported, so rotate a ",
       dimension == 1 ? "straight one onto an axis" : "flat one into such a plane",
       ". If this is only a boundary, put the domain in a physical group too, and mesh it in ",
       dimension + 1, "D");
}

/// Collective. A box that is as flat as the one around the cells, whose nodes have been numbered.
/// That around all nodes will do if it is quite flat, and needs no word of which nodes are used.
template <OnUse Use = void>
Bounds<3> box_of_cells(const Communicator& comm, const GmshShare& share,
                       std::span<const GlobalIndex> node_starts, int dimension) {
  const Bounds<3> all = bounds_of<3>(comm, share.nodes);
  if (std::ranges::count(difference(all.high, all.low).span(), 0.0) == 3 - dimension) return all;
  Bounds<3> box;
  for (const auto* nodes : {&share.corners[dimension], &share.middles[dimension]}) {
    const auto is_used = named_items(comm, node_starts, *nodes);
    for (std::size_t v = 0; v < is_used.size(); ++v) {
      if (is_used[v] != 0) box.add(share.nodes[v]);
    }
  }
  join_over_ranks<3>(comm, {&box, 1});
  return box;
}

/// Collective. The mesh runs along the axes in which it is longest. It must be flat in the others.
template <OnUse Use = void>
MeshPlacement find_placement(const Communicator& comm, const GmshFile& file,
                             std::span<const GlobalIndex> node_starts, int dimension) {
  // A rotation or a shift onto the plane leaves errors in proportion to the mesh's size, and to its
  // distance from the origin.
  constexpr double of_size = 1e-10;
  constexpr double of_distance = 16 * std::numeric_limits<double>::epsilon();
  MeshPlacement placement;
  if (dimension == 3) return placement;
  const Bounds<3> box = box_of_cells(comm, file.share, node_starts, dimension);
  const Point<3> extent = difference(box.high, box.low);
  const auto axes = placement.axes.span();
  sort_by(axes, [&](int axis) { return std::pair(-extent[axis], axis); });
  const double size = extent[axes[0]];
  for (const int axis : axes.subspan(dimension)) {
    const double level = box.low[axis] + (extent[axis] / 2);
    if (!(extent[axis] <= (of_size * size) + (of_distance * std::abs(level))))
      refuse_tilted(dimension, file.facts.model_dimension);
    placement.origin[axis] = std::abs(level) <= extent[axis] ? 0 : level;
  }
  sort_rising(axes.first(dimension));
  sort_rising(axes.subspan(dimension));
  return placement;
}

}  // namespace seam::detail
