#pragma once

// A periodic mesh keeps both sides, so its cells keep their shapes. Paired vertices have equal
// *images*, and paired facets have a label of their own. A function space joins what is paired.

#include <map>
#include <seam/mesh/detail/entities.hpp>
#include <vector>

namespace seam::detail {

inline constexpr GlobalIndex no_image = -1;

/// Collective. A name for each entity on a paired facet, which its partners have too, and else
/// `no_image`. It is a hash of the vertices' images, which is why a period needs three cells.
template <int D>
Buffer<GlobalIndex> entity_images(const MeshData<D>& mesh, std::span<const Index> of_place,
                                  std::span<const EntityMask> masks, const Layout& layout) {
  Mirror<GlobalIndex> images(filled<GlobalIndex>("seam::images", layout.size(), no_image));
  const auto name = [&](std::size_t cell, std::size_t kind) {
    std::uint64_t hash = 0;
    GlobalIndex image = no_image;
    for (int k = 0; k <= D; ++k) {
      if (has_vertex(masks[kind], k))
        hash += scramble(image = mesh.images[mesh.cells[(cell * (D + 1)) + k]]);
    }
    images[of_place[(cell * masks.size()) + kind]] =
        std::has_single_bit(masks[kind]) ? image : static_cast<GlobalIndex>(scramble(hash) >> 1U);
  };
  for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
    for (std::size_t kind = 0; kind < masks.size(); ++kind) {
      if (std::has_single_bit(masks[kind])) name(cell, kind);
    }
  }
  for (const auto& [cell, opposite, label] : mesh.facets) {
    for (std::size_t kind = 0; kind < masks.size() && mesh.facet_groups.is_paired(label); ++kind) {
      if (!has_vertex(masks[kind], opposite)) name(cell, kind);
    }
  }
  combine_copies(layout, images, Max{});
  return {images.span().begin(), images.span().end()};
}

/// Collective. The layout in which equal images are one unknown, and each position's place in it.
template <OnUse Use = void>
std::pair<Layout, Buffer<Index>> join_images(const Layout& layout,
                                             std::span<const GlobalIndex> images) {
  const auto& shape = layout.shape();
  Buffer<Index> place(layout.size());
  std::vector<Index> offsets{0};
  Buffer<Candidate> candidates;
  Index next = 0;
  for (Index s = 0; s < shape.subdomains.here(); ++s) {
    std::map<GlobalIndex, Index> known;
    for (Index i = shape.subdomains.begin(s); i < shape.subdomains.end(s); ++i) {
      const bool paired = images[i] != no_image;
      place[i] = paired ? known.try_emplace(images[i], next).first->second : next;
      if (place[i] < next) continue;
      if (paired || shape.sharing.is_shared(i))
        candidates.push_back({next, {paired ? images[i] : shape.name(i).packed(), paired ? 1 : 0}});
      ++next;
    }
    offsets.push_back(next);
  }
  const Communicator& comm = layout.communicator();
  return {Layout(comm, Subdomains(comm, std::move(offsets)), candidates), std::move(place)};
}

/// Some entities of each cell as the unknowns of a layout.
struct Numbering {
  Layout layout;
  Mirror<Index> of_place;  // at cell * masks + kind
};

/// Collective. As if the mesh were not periodic.
template <int D>
Numbering number_unjoined(const MeshData<D>& mesh, const std::vector<EntityMask>& masks) {
  if (masks == entity_masks(D, 0)) return {mesh.vertices, mesh.cells};
  const auto entities = collectively(mesh.vertices.communicator(), [&] {
    return Entities<D>(mesh.cells.span(), mesh.vertices.size(), masks);
  });
  return {entity_layout(mesh, entities, masks),
          Mirror<Index>(to_device("seam::unknowns", entities.of_place))};
}

/// Collective. Paired entities get one number.
template <int D>
Numbering number_entities(const MeshData<D>& mesh, const std::vector<EntityMask>& masks) {
  Numbering apart = number_unjoined(mesh, masks);
  if (!mesh.facet_groups.is_periodic()) return apart;
  const auto [joined, place] =
      join_images(apart.layout, entity_images(mesh, apart.of_place.span(), masks, apart.layout));
  const auto of_place = allocate_mirror<Index>("seam::unknowns", apart.of_place.size());
  for (std::size_t k = 0; k < of_place.size(); ++k) of_place[k] = place[apart.of_place[k]];
  of_place.push();
  return {joined, of_place};
}

}  // namespace seam::detail
