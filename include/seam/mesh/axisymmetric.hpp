#pragma once

#include <seam/mesh/detail/bounds.hpp>
#include <seam/mesh/mesh.hpp>

namespace seam {

/// Collective. The mesh as the section of a body of revolution, with x as the radius and y along
/// the axis. Equations, integrals, means and inflows then cover the full turn, here and on every
/// mesh that is made from this one. The axis needs no boundary condition.
template <int D>
  requires Dimension<D>
Mesh<D> axisymmetric(const Mesh<D>& mesh) {
  if (D != 2) detail::fail("an axisymmetric problem needs a mesh in 2D, not in ", D, "D");
  constexpr double rounding = 1e-12;  // of a mesher, on the axis
  const auto box = detail::bounds_of<D>(mesh.communicator(), mesh.points());
  if (box.low[0] < -rounding * box.high[0]) {
    detail::fail("on an axisymmetric mesh x is the radius and cannot be negative, but it reaches ",
                 box.low[0], "; mesh only the half with x >= 0");
  }
  detail::MeshData<D> data = mesh.data();
  data.traits.axisymmetric = true;
  return Mesh<D>(std::move(data));
}

}  // namespace seam
