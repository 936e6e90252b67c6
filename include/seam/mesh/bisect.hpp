#pragma once

#include <seam/mesh/detail/bisector.hpp>
#include <vector>

namespace seam {

/// Collective. Bisects each of this rank's cells as often as `times` says, and others as often as
/// keeps the mesh conforming. Cells stay in their subdomains and groups, and angles stay bounded.
template <int D>
  requires Dimension<D>
Mesh<D> bisect(const Mesh<D>& mesh, const std::vector<int>& times) {
  return Mesh<D>(detail::bisect_times(mesh.data(), times).mesh);
}

}  // namespace seam
