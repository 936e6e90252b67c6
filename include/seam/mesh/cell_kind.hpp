#pragma once

#include <cstdint>

namespace seam {

/// The shape of a cell. Corners count as in Gmsh: round a quadrilateral, and for a prism or a
/// hexahedron round the bottom and then round the top, with each corner above its partner.
enum class CellKind : std::uint8_t {
  interval,
  triangle,
  quadrilateral,
  tetrahedron,
  prism,
  hexahedron,
};

}  // namespace seam
