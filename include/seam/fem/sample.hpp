// What a coefficient that depends on other fields is told at a point.
#pragma once

#include <seam/mesh/geometry.hpp>
#include <span>

namespace seam {

/// A scalar field at a point. A number and data by cell have a zero gradient. The gradient of a
/// lambda is not known, and is NaN.
template <int D>
  requires Dimension<D>
struct Sample {
  double value;
  Point<D> gradient;
};

/// What Coefficient::on_host() passes to its function.
struct HostPoint {
  std::span<const double> x;          ///< as many coordinates as the mesh has dimensions
  double u;                           ///< the solution, if it was asked for
  std::span<const Sample<3>> fields;  ///< with gradients along the mesh's axes, padded by zeros
};

using detail::dot;

}  // namespace seam
