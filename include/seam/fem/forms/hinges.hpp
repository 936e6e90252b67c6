#pragma once

#include <seam/algebra/detail/pieces.hpp>
#include <seam/comm/warnings.hpp>
#include <seam/mesh/detail/periodic.hpp>

namespace seam::detail {

/// Collective. A body is rigid only where its cells share facets. Parts that share no more than a
/// node or an edge can turn against each other, which is no rigid motion of the whole.
template <int D>
void warn_of_hinges(const Mesh<D>& mesh) {
  const auto [facets, of_cells] = number_entities(mesh.data(), all_facets(mesh.data()));
  const Pieces parts(
      facets, connected_components(of_cells.span(), mesh.data().facet_width(), facets.size()));
  const GlobalIndex count = sum_over(mesh.communicator(), std::ssize(parts.founders(facets)));
  if (count <= mesh.piece_count()) return;
  warn(mesh.communicator(), "the body has ", count, " parts, and some hang together only by a node",
       D == 3 ? " or an edge" : "",
       "; unless the supports keep each from turning about that hinge, the displacement is "
       "arbitrary or does not exist");
}

}  // namespace seam::detail
