// The words in which warnings name a mesh's pieces.
#pragma once

#include <seam/core/detail/spelling.hpp>
#include <seam/mesh/detail/contacts.hpp>
#include <set>
#include <string>
#include <vector>

namespace seam::detail {

/// A warning names this many things of a kind, which keeps it to a few lines.
inline constexpr Index most_named = 4;

/// The names of the first of `count` things, and the number of the others.
inline std::string first_of(const std::vector<std::string>& names, Index count) {
  return join(names) + (count > length(names) ? text(" and ", count - length(names), " more") : "");
}

/// A piece is known by its box, which does not depend on the partition or on refinement.
template <int D>
std::string piece_text(const MeshPlacement& placement, const Bounds<D>& box) {
  return text("the piece from ", position_text(placement, box.low), " to ",
              position_text(placement, box.high));
}

/// The same for a piece of a whole mesh, with its groups.
template <int D>
std::string piece_text(const WholeMesh<D>& whole, const MeshComponents& components, Index piece) {
  const Piece<D>& mesh = whole.piece;
  Bounds<D> box;
  std::set<Index> groups;
  for (Index place = 0; place < length(mesh.cells); ++place) {
    if (components.of_vertex[mesh.cells[place]] != piece) continue;
    box.add(mesh.points[mesh.cells[place]]);
    for (const Index group : whole.cell_groups.labels[mesh.labels[place / (D + 1)]])
      groups.insert(group);
  }
  std::vector<std::string> names;
  for (const Index group : groups) {
    const auto& [name, number] = whole.cell_groups.groups[group];
    if (length(names) < most_named)
      names.push_back(name.empty() ? text("group ", number) : text('"', name, '"'));
  }
  return piece_text(whole.traits.placement, box) +
         (names.empty() ? "" : " in " + first_of(names, length(groups)));
}

template <int D>
std::string places_text(const WholeMesh<D>& whole, const std::set<Index>& vertices) {
  std::vector<std::string> names;
  for (const Index v : vertices) {
    if (length(names) < most_named)
      names.push_back(position_text(whole.traits.placement, whole.piece.points[v]));
  }
  return first_of(names, length(vertices));
}

template <int D>
std::string contact_warning(const WholeMesh<D>& whole, const MeshComponents& components,
                            const Contacts& contacts) {
  std::vector<std::string> pairs;
  for (const auto& [one, other] : contacts.pieces) {
    if (length(pairs) == most_named) break;
    pairs.push_back(piece_text(whole, components, one) + " touches " +
                    (one == other ? "itself" : piece_text(whole, components, other)));
  }
  std::string warning =
      text("the mesh, in ", components.count, components.count == 1 ? " piece" : " pieces",
           ", has parts that touch without sharing nodes, so nothing flows between them: ",
           first_of(pairs, length(contacts.pieces)), ". ");
  if (!contacts.coincident.empty()) {
    std::set<Index> places;
    for (const auto& [v, lowest] : contacts.coincident) places.insert(lowest);
    warning += text("There are ", contacts.coincident.size(), " coincident nodes, at ",
                    places_text(whole, places), ". ");
  }
  if (!contacts.unmatched.empty()) {
    warning += text("Nodes lie on or inside cells that have no node there, at ",
                    places_text(whole, contacts.unmatched), ". ");
  }
  return warning +
         "Unless a crack is meant, join the parts before meshing, in Gmsh by BooleanFragments or "
         "Coherence";
}

/// Counts a mesh's pieces, and adds a warning if they touch.
template <int D>
void survey_pieces(WholeMesh<D>& whole) {
  const MeshComponents components(whole.piece);
  whole.traits.pieces = components.count;
  const Contacts contacts = ContactSearch<D>(whole, components).run();
  if (!contacts.pieces.empty())
    whole.warnings.push_back(contact_warning(whole, components, contacts));
}

}  // namespace seam::detail
