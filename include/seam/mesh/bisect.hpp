#pragma once

#include <seam/mesh/detail/bisector.hpp>
#include <vector>

namespace seam {

/// Collective. Bisects each of this rank's cells as often as `times` says, and others as often as
/// keeps the mesh conforming. Cells stay in their subdomains and groups, and angles stay bounded.
/// It is for simplices. The children of a curved one fill it exactly.
template <int D>
  requires Dimension<D>
Mesh<D> bisect(const Mesh<D>& mesh, const std::vector<int>& times) {
  Mesh<D> fine(detail::bisect_times(mesh.data(), times).mesh);
  detail::warn_of_folded_corners(fine.data());
  return fine;
}

}  // namespace seam
