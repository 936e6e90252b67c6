// The words in which warnings name a mesh's pieces.
#pragma once

#include <seam/core/detail/spelling.hpp>
#include <seam/mesh/detail/bounds.hpp>
#include <seam/mesh/placement.hpp>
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

}  // namespace seam::detail
