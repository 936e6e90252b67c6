// The periodic pairs of a Gmsh file, and those that it lacks.
#pragma once

#include <algorithm>
#include <optional>
#include <seam/io/gmsh/bare_links.hpp>
#include <seam/io/gmsh/contents.hpp>
#include <seam/io/gmsh/tags.hpp>
#include <seam/mesh/detail/periodic.hpp>
#include <seam/mesh/mesh.hpp>
#include <string>
#include <vector>

namespace seam::detail {

inline constexpr const char* format_2_remedy =
    "Gmsh's format 2.2 pairs only sides that are in physical groups, so put all periodic sides in "
    "groups, or save the mesh in format 4.1";

/// Collective. This rank's pairs, by the places of their nodes. Gmsh also lists the pairs in parts
/// of the model that it does not save.
template <OnUse Use = void>
Buffer<std::array<GlobalIndex, 2>> saved_pairs(const Communicator& comm, const TagFinder<>& nodes,
                                               GmshFile& file, std::vector<std::string>& warnings) {
  GmshShare& share = file.share;
  static_cast<void>(nodes.look_up(share.pairs));
  auto pairs = pair_bare_links(comm, file, nodes.starts()[comm.rank()], warnings);
  Buffer<GlobalIndex> alone;
  for (std::size_t k = 0; k < share.pairs.size(); k += 2) {
    const std::array pair{share.pairs[k], share.pairs[k + 1]};
    if (std::ranges::min(pair) >= 0) {
      pairs.push_back(pair);
    } else if (std::ranges::max(pair) >= 0) {
      alone.push_back(std::ranges::max(pair));
    }
  }
  if (!any_rank(comm, !pairs.empty())) {
    fail(
        "the mesh pairs no nodes that the file holds; put the cells on both periodic sides in "
        "physical groups, or do not ask for a periodic mesh");
  }
  if (!any_rank(comm, !alone.empty())) return pairs;
  Buffer<GlobalIndex> paired;
  for (const auto& pair : pairs) paired.append(pair.begin(), pair.end());
  const auto is_paired = named_items(comm, nodes.starts(), paired);
  const auto is_alone = named_items(comm, nodes.starts(), alone);
  Buffer<Point<3>> first;
  for (std::size_t v = 0; v < is_alone.size() && first.empty(); ++v) {
    if (is_alone[v] != 0 && is_paired[v] == 0) first.push_back(share.nodes[v]);
  }
  if (const auto open = gather_everywhere<Point<3>>(comm, first); !open.empty()) {
    warnings.push_back(text("the periodic side at ", point_text(open[0].span()),
                            " stays open, since the file does not hold its partner; put the cells "
                            "there in a physical group"));
  }
  return pairs;
}

/// Whether the file may lack the pairs of some sides. One with a facet outside all groups was saved
/// in full.
inline bool pairs_only_groups(const GmshFile& file, int dimension) {
  return file.facts.is_format_2 && std::ranges::none_of(file.kinds, [&](const GmshBlock& block) {
           return block.dimension == dimension - 1 && file.groups_of(block).empty();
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
Buffer<OpenFacet<D>> facets_beside_paired_sides(const MeshData<D>& mesh) {
  Buffer<OpenFacet<D>> open;
  for (const auto& [cell, side, label] : mesh.facets) {
    if (!mesh.facet_groups.is_outer(label)) continue;
    const EntityMask facet = mesh.table(cell).facets[side].corners;
    for (int k = 0; const Index v : mesh.vertices_of(cell)) {
      if (!has_vertex(facet, k++) || mesh.images[v] == no_image) continue;
      const CellMap<D> map = mesh.maps(Geometry::corners)(cell);
      const Simplex<D> tangent = map.tangent(map.table->template centre<D>(facet));
      open.push_back({map.facet_measure(tangent, side), map.outer_normal(tangent, side),
                      mesh.points[v], mesh.facet_groups.labels[label].size() > 1});
      break;
    }
  }
  return open;
}

/// Collective. The file cannot prove that a direction is lost. But lost sides meet the paired ones,
/// are not both in groups, and have facets of equal measure that face different ways.
template <int D>
std::optional<std::string> lost_direction(const Communicator& comm, const MeshData<D>& mesh) {
  constexpr double alike = 1e-6;  // well above the error with which Gmsh copies a side
  auto open = gather_everywhere<OpenFacet<D>>(comm, facets_beside_paired_sides(mesh));
  // Their places order equal facets, so that the warning does not depend on the subdomains.
  sort_with(open, [](const OpenFacet<D>& a, const OpenFacet<D>& b) {
    if (a.measure != b.measure) return a.measure < b.measure;
    return std::ranges::lexicographical_compare(a.corner.span(), b.corner.span());
  });
  for (const OpenFacet<D>& one : open) {
    if (one.in_group) continue;
    auto other =
        std::ranges::lower_bound(open, (1 - alike) * one.measure, {}, &OpenFacet<D>::measure);
    for (; other != open.end() && other->measure <= (1 + alike) * one.measure; ++other) {
      if (!(dot(one.normal, other->normal) < 1 - alike)) continue;
      return text("the sides near ", position_text(mesh.traits.placement, one.corner), " and ",
                  position_text(mesh.traits.placement, other->corner),
                  " look alike but are not joined, so a periodic direction may be lost. ",
                  format_2_remedy);
    }
  }
  return std::nullopt;
}

}  // namespace seam::detail
