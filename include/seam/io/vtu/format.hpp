// What seam's writer and reader of VTK files agree on. docs/files.md describes each version.
#pragma once

#include <array>
#include <cstdint>
#include <seam/fem/crouzeix_raviart.hpp>
#include <seam/fem/p1.hpp>
#include <seam/fem/p1mod.hpp>
#include <seam/fem/p2.hpp>
#include <string>
#include <vector>

namespace seam::detail {

inline std::uint8_t vtk_cell_type(int dimension, bool quadratic) {
  constexpr std::array<std::array<std::uint8_t, 3>, 2> types{{{3, 5, 10}, {21, 22, 24}}};
  return types[quadratic ? 1 : 0][dimension - 1];
}

/// VTK's nodes: the corners, with the last two swapped if `mirrored`, then the edges' midpoints.
template <OnUse Use = void>
std::vector<EntityMask> vtk_nodes(int dimension, bool quadratic, bool mirrored) {
  constexpr std::array<std::array<int, 2>, 6> edges{
      {{0, 1}, {1, 2}, {0, 2}, {0, 3}, {1, 3}, {2, 3}}};
  auto nodes = entity_masks(dimension, 0);
  if (mirrored) std::swap(nodes[dimension - 1], nodes[dimension]);
  for (int e = 0; quadratic && e < dimension * (dimension + 1) / 2; ++e) {
    nodes.push_back(nodes[edges[e][0]] | nodes[edges[e][1]]);
  }
  return nodes;
}

/// Whether an element's nodes are those of a VTK cell, so that its point data are its unknowns.
template <OnUse Use = void>
bool has_vtk_nodes(const ReferenceElement& element, int dimension) {
  return std::ranges::is_permutation(element.nodes,
                                     vtk_nodes(dimension, element.degree > 1, false));
}

/// The cell array that holds the unknowns of any other element, beside its point array.
inline std::string unknowns_array(std::string_view name) { return text(name, ":unknowns"); }

/// Where a VTK array of three or nine components has component k of a vector or tensor of a mesh.
inline int vtk_component(const MeshPlacement& placement, int dimension, bool tensor, int k) {
  return tensor ? (3 * placement.axes[k / dimension]) + placement.axes[k % dimension]
                : placement.axes[k];
}

/// The place of each of a mesh cell's corners among those of its cell in a file.
template <int D>
using CornerPlaces = std::array<int, D + 1>;

template <int D>
EntityMask moved_entity(EntityMask mask, const CornerPlaces<D>& places) {
  EntityMask moved = 0;
  for (int k = 0; k <= D; ++k)
    moved |= has_vertex(mask, k) ? 1U << static_cast<unsigned>(places[k]) : 0;
  return moved;
}

/// The number that a cell's unknown i has once the corners are in those places.
template <int D>
Index moved_unknown(const ReferenceElement& element, Index i, const CornerPlaces<D>& places) {
  const auto first = static_cast<Index>(
      std::ranges::find(element.nodes, moved_entity<D>(element.nodes[i], places)) -
      element.nodes.begin());
  if (!element.has_pairs()) return first;
  const int nearer_end = places[ReferenceElement::pair_ends(i)[i % 2]];
  return first + (ReferenceElement::pair_ends(first)[0] == nearer_end ? 0 : 1);
}

/// One of seam's own elements, by its name in a file.
template <int D>
std::optional<ReferenceElement> element_named(std::string_view name) {
  if (name == "P1") return ReferenceElement::of<P1, D>();
  if (name == "P2") return ReferenceElement::of<P2, D>();
  if (name == "CR") return ReferenceElement::of<CrouzeixRaviart, D>();
  if (name == "P1Mod" && D == 2) return ReferenceElement::of<P1Mod, D>();
  return std::nullopt;
}

/// An element's name in a file. A user's own is named by its degree and the entities of its nodes.
template <int D>
std::string element_name(const ReferenceElement& element) {
  std::string name = text("degree ", element.degree, " on");
  for (const EntityMask mask : element.nodes) name += text(' ', mask);
  // In 1D, CR has the nodes of P1, and only its shape function tells it from that.
  for (const char* own : {"CR", "P1", "P2", "P1Mod"}) {
    const auto known = element_named<D>(own);
    if (known && known->simplex_shape == element.simplex_shape) return own;
    if (known && known->degree == element.degree && known->nodes == element.nodes) name = own;
  }
  return name;
}

}  // namespace seam::detail
