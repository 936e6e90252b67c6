// What seam's writer and reader of VTK files agree on. docs/files.md describes each version.
#pragma once

#include <seam/fem/crouzeix_raviart.hpp>
#include <seam/fem/p1.hpp>
#include <seam/fem/p1mod.hpp>
#include <seam/fem/p2.hpp>
#include <seam/io/vtu/cell_types.hpp>
#include <string>
#include <vector>

namespace seam::detail {

/// Whether an element's nodes are those of a VTK cell, so that its point data are its unknowns.
template <OnUse Use = void>
bool has_vtk_nodes(const ReferenceElement& element) {
  return std::ranges::is_permutation(element.nodes, vtk_nodes(*element.table, element.degree > 1));
}

/// The cell array that holds the unknowns of any other element, beside its point array.
inline std::string unknowns_array(std::string_view name) { return text(name, ":unknowns"); }

/// Where a VTK array of three or nine components has component k of a vector or tensor of a mesh.
inline int vtk_component(const MeshPlacement& placement, int dimension, bool tensor, int k) {
  return tensor ? (3 * placement.axes[k / dimension]) + placement.axes[k % dimension]
                : placement.axes[k];
}

/// The number that a cell's unknown i has once the corners are in those places.
inline Index moved_unknown(const ReferenceElement& element, Index i, const CornerPlaces& places) {
  const auto first =
      static_cast<Index>(std::ranges::find(element.nodes, moved_entity(element.nodes[i], places)) -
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
std::string element_name(const ReferenceElement& on_any_cell) {
  const ReferenceElement element = on_any_cell.on(cell_table(simplex_kind(D)));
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
