#pragma once

// A periodic mesh keeps both sides, so its cells keep their shapes. Paired vertices have equal
// *images*, and paired facets have a label of their own. A function space joins what is paired.

#include <map>
#include <seam/mesh/entities.hpp>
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
inline std::pair<Layout, Buffer<Index>> join_images(const Layout& layout,
                                                    std::span<const GlobalIndex> images) {
  const auto& shape = layout.shape();
  Buffer<Index> place(layout.size());
  std::vector<Index> offsets{0};
  std::vector<Candidate> candidates;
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

}  // namespace seam::detail
