// Gmsh lists no pairs of nodes for a periodic surface that is transfinite, nor for anything that is
// extruded, and the sides of hexahedra mostly are. It only gives the map from the partner.
#pragma once

#include <seam/io/gmsh/contents.hpp>
#include <seam/mesh/detail/box_tree.hpp>
#include <string>
#include <vector>

namespace seam::detail {

struct PlacedNode {
  GlobalIndex place;
  Point<3> x;
};

/// This rank's nodes in a range of places. Its share begins at `first`.
inline Buffer<PlacedNode> nodes_in(const GmshShare& share, GlobalIndex first, NodeRange range) {
  Buffer<PlacedNode> nodes;
  const GlobalIndex end = std::min(range.first + range.count, first + std::ssize(share.nodes));
  for (GlobalIndex place = std::max(range.first, first); place < end; ++place)
    nodes.push_back({place, share.nodes[place - first]});
  return nodes;
}

/// Collective. Pairs each of this rank's nodes in a link's copy with the one that the map takes to
/// it. Returns whether all of them have one.
template <OnUse Use = void>
bool pair_by_map(const Communicator& comm, const GmshShare& share, GlobalIndex first,
                 const BareLink& link, Buffer<std::array<GlobalIndex, 2>>& pairs) {
  constexpr double alike = 1e-6;      // of the box around both sides
  constexpr double rounding = 1e-12;  // of the coordinates, for a point on an axis of rotation
  auto images = gather_everywhere<PlacedNode>(comm, nodes_in(share, first, link.original));
  if (images.empty()) return true;  // it has no inner nodes, or its partner is not saved
  Bounds<3> both;
  Buffer<BoxTree<3>::Item> items;
  for (PlacedNode& node : images) {
    const Point<4> x{node.x[0], node.x[1], node.x[2], 1};
    both.add(node.x);
    for (int axis = 0; axis < 3; ++axis) node.x[axis] = dot(link.map[axis], x);
    if (!std::isfinite(dot(node.x, node.x))) return false;
    both.add(node.x);
    Bounds<3> box;
    box.add(node.x);
    items.push_back({box, length(items)});
  }
  const Point<3> extent = difference(both.high, both.low);
  const BoxTree<3> tree(std::move(items));
  bool is_complete = true;
  for (const PlacedNode& node : nodes_in(share, first, link.copy)) {
    Bounds<3> around;
    around.add(node.x, (alike * std::sqrt(dot(extent, extent))) +
                           (rounding * std::sqrt(dot(node.x, node.x))));
    std::pair<double, GlobalIndex> nearest{HUGE_VAL, -1};
    tree.search(around, [&](Index k) {
      const Point<3> gap = difference(images[k].x, node.x);
      nearest = std::min(nearest, {dot(gap, gap), images[k].place});
    });
    if (nearest.second >= 0) pairs.push_back({node.place, nearest.second});
    is_complete = is_complete && nearest.second >= 0;
  }
  return is_complete;
}

/// Collective. This rank's share of the pairs that the file leaves out.
template <OnUse Use = void>
Buffer<std::array<GlobalIndex, 2>> pair_bare_links(const Communicator& comm, const GmshFile& file,
                                                   GlobalIndex first,
                                                   std::vector<std::string>& warnings) {
  constexpr std::array entities{"point", "curve", "surface", "volume"};
  Buffer<std::array<GlobalIndex, 2>> pairs;
  bool has_warned = false;
  for (const BareLink& link : file.bare_links) {
    if (link.is_located && !any_rank(comm, !pair_by_map(comm, file.share, first, link, pairs)))
      continue;
    if (std::exchange(has_warned, true)) continue;
    warnings.push_back(text("the file pairs no nodes of the periodic ",
                            entities[std::clamp(link.dimension, 0, 3)], " ", link.entity,
                            ", so its side may stay open; ",
                            link.is_located ? "mesh it exactly like its partner"
                                            : "save the mesh in format 4.1, without partitions"));
  }
  return pairs;
}

}  // namespace seam::detail
