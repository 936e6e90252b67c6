// Notices a periodic direction that Gmsh's format 2 has left out of a file.
#pragma once

#include <algorithm>
#include <optional>
#include <seam/io/gmsh/parser.hpp>
#include <seam/mesh/detail/distribute.hpp>
#include <string>
#include <vector>

namespace seam::detail {

inline constexpr const char* format_2_remedy =
    "Gmsh's format 2.2 pairs only sides that are in physical groups, so put all periodic sides in "
    "groups, or save the mesh in format 4.1";

/// Whether the file may lack the pairs of some sides. One with a facet outside all groups was saved
/// in full.
inline bool pairs_only_groups(const GmshFile& file, int dimension) {
  return file.is_format_2 && std::ranges::none_of(file.blocks, [&](const GmshBlock& block) {
           return block.dimension == dimension - 1 && block.groups.empty();
         });
}

/// A facet of the outer boundary with a vertex on a periodic side.
template <int D>
struct OpenFacet {
  double measure;
  Point<D> normal;
  Point<D> corner;
  bool in_group;
};

template <int D>
Buffer<OpenFacet<D>> facets_beside_paired_sides(const WholeMesh<D>& whole) {
  const Piece<D>& mesh = whole.piece;
  Buffer<OpenFacet<D>> open;
  for (const auto& [cell, opposite, label] : mesh.facets) {
    if (!whole.facet_groups.is_outer(label)) continue;
    for (int k = 0; k <= D; ++k) {
      const Index v = mesh.cells[(static_cast<std::size_t>(cell) * (D + 1)) + k];
      if (k == opposite || mesh.images[v] == no_image) continue;
      const Simplex<D> simplex(corners(mesh.points.data(), mesh.cells.data(), cell));
      Point<D> normal = simplex.gradients[opposite];
      const double size = std::sqrt(dot(normal, normal));
      for (double& component : normal.span()) component /= size;
      open.push_back({simplex.facet_measure(opposite), normal, mesh.points[v],
                      whole.facet_groups.labels[label].size() > 1});
      break;
    }
  }
  return open;
}

/// The file cannot prove that a direction is lost. But lost sides meet the paired ones, are not
/// both in groups, and have facets of equal measure that face different ways.
template <int D>
std::optional<std::string> lost_direction(const WholeMesh<D>& whole) {
  constexpr double alike = 1e-6;  // well above the error with which Gmsh copies a side
  auto open = facets_beside_paired_sides(whole);
  sort_by(open, [](const OpenFacet<D>& facet) { return facet.measure; });
  for (const OpenFacet<D>& one : open) {
    if (one.in_group) continue;
    auto other =
        std::ranges::lower_bound(open, (1 - alike) * one.measure, {}, &OpenFacet<D>::measure);
    for (; other != open.end() && other->measure <= (1 + alike) * one.measure; ++other) {
      if (!(dot(one.normal, other->normal) < 1 - alike)) continue;
      return text("the sides near ", position_text(whole.traits.placement, one.corner), " and ",
                  position_text(whole.traits.placement, other->corner),
                  " look alike but are not joined, so a periodic direction may be lost. ",
                  format_2_remedy);
    }
  }
  return std::nullopt;
}

}  // namespace seam::detail
