#pragma once

#include <cmath>
#include <seam/mesh/detail/capacity.hpp>
#include <seam/mesh/detail/uniform_refinement.hpp>

namespace seam {

/// Collective. Halves every edge, `levels` times. Cells keep their kinds, and stay in their
/// subdomains and groups. The children of a curved cell fill it exactly.
template <int D>
  requires Dimension<D>
Mesh<D> refine(Mesh<D> mesh, int levels = 1) {
  if (levels < 0) detail::fail("refine must not be negative, not ", levels);
  if (levels == 0) return mesh;
  const double cells = mesh.data().cell_count() * std::pow(2.0, D * std::min(levels, 300));
  detail::require_room(mesh.communicator(), cells, mesh.data().traits.kinds,
                       detail::text("refine = ", levels));
  for (int level = 0; level < levels; ++level) mesh = detail::refine_once(mesh.data());
  detail::warn_of_folded_corners(mesh.data());
  return mesh;
}

}  // namespace seam
