// What a mesh is built from, whether it comes from a file, from arrays or from a host code.
#pragma once

#include <array>
#include <limits>
#include <seam/mesh/building/node_order.hpp>
#include <seam/mesh/mesh.hpp>
#include <string>
#include <vector>

namespace seam::detail {

/// A facet, an edge or a point in a group, by the numbers of its N points in any order.
template <int N>
struct GroupMember {
  std::array<GlobalIndex, N> vertices;
  Index group;
};

inline constexpr GlobalIndex no_tag = std::numeric_limits<GlobalIndex>::min();

/// One rank's share of a mesh. Any share may be empty, and it need not hang together. All numbers
/// of points are in range.
template <int D>
struct SpreadCells {
  /// They are numbered through the ranks, in rank order. Some may belong to no cell.
  Buffer<Point<D>> points{};

  Buffer<ListedRun> runs{};       // all cells are in one
  Buffer<GlobalIndex> cells{};    // the numbers of each cell's corners
  Buffer<GlobalIndex> middles{};  // and of its other nodes; see node_order.hpp
  Buffer<Index> cell_labels{};    // in `cell_groups`, one for each cell

  /// Each cell's place in the source, from 0 on. If no rank has any, the cells count through the
  /// ranks.
  Buffer<GlobalIndex> cell_numbers{};

  /// What the user calls each cell, or `no_tag`. Without one, a message gives the cell's place.
  Buffer<GlobalIndex> cell_tags{};

  // These five may lie on any rank, in any order, and may repeat.
  Buffer<GroupMember<D>> facets{};          // of facet_groups.groups
  Buffer<GroupMember<4>> quadrilaterals{};  // likewise
  Buffer<GroupMember<2>> edges{};           // of facet_groups.edges.groups
  Buffer<GroupMember<1>> marked_points{};   // of facet_groups.points.groups
  Buffer<std::array<GlobalIndex, 2>> periodic{};

  // The rest is the same on all ranks.

  /// Only its groups must be. Its labels may come in any order, and need not be used or distinct.
  GroupTable cell_groups{};
  GroupTable facet_groups{};  // only the three lists of names
  MeshTraits<D> traits{};
  MeshSource source{};  // without the counts and the repeats
  std::vector<std::string> warnings{};

  /// Whether equal cells become one, with the groups of all, in the place of the first.
  bool may_repeat_cells = false;

  /// Stands before each error and each warning, those above included: "plate.msh: ".
  std::string prefix{};

  const char* tag_word = "element";  // stands before a tag

  /// A mesh that seam has generated is in one piece, and needs no search for flat or touching
  /// cells.
  bool is_sound = false;
};

}  // namespace seam::detail
