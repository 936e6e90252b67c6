// Finds triangular facets that lie on a quadrilateral one and share its corners. No vertex is out
// of place there, so the search for touches cannot see them.
#pragma once

#include <seam/mesh/building/facet_meeting.hpp>
#include <seam/mesh/building/touches.hpp>

namespace seam::detail {

/// Collective. Each outer facet claims every three of its corners, so a quadrilateral meets the
/// triangles on it. A point on a periodic side counts as its image.
template <int D>
void find_split_faces(const Communicator& comm, const SurveyedCells<D>& cells,
                      const Buffer<Facet>& facets, const GroupTable& groups, Touches& touches) {
  const CellShare& share = *cells.share;
  const auto number = [&](Index v) {
    return cells.image(v) == no_image ? share.vertices[v] : cells.image(v);
  };
  // A claim's order is the facet's number of corners, and its cell stands for the piece.
  Buffer<FacetClaim> claims;
  for (const auto& [cell, side, label] : facets) {
    if (!groups.is_outer(label)) continue;
    const auto corners = share.corners_of(cell);
    const EntityMask facet = share.table(cell).facets[side].corners;
    const GlobalIndex lowest = facet_name(corners, facet, number)[0];
    for (EntityMask part = facet; part != 0; part = (part - 1) & facet) {
      if (std::popcount(part) != 3) continue;
      claims.push_back({facet_name(corners, part, number), cells.components.of_vertex[corners[0]],
                        std::popcount(facet), lowest});
    }
  }
  const FacetMeeting meeting(comm, std::move(claims));
  for (Index k = 0; k < meeting.facets().size(); ++k) {
    const FacetClaim& smallest = meeting.claims()[meeting.facets()[k].front()];
    const FacetClaim& largest = meeting.claims()[meeting.facets()[k].back()];
    if (smallest.order == largest.order) continue;
    touches.split_faces.push_back(largest.opposite);
    touches.pieces.push_back({largest.cell, largest.cell});
  }
}

}  // namespace seam::detail
