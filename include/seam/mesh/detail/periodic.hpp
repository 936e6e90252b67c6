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
                                  const EntityChoice& choice, const Layout& layout) {
  Mirror<GlobalIndex> images(filled<GlobalIndex>("seam::images", layout.size(), no_image));
  const auto name = [&](std::size_t cell, Index entry) {
    const EntityMask mask = choice[mesh.table(cell)][entry];
    std::uint64_t hash = 0;
    GlobalIndex image = no_image;
    for (int k = 0; const Index vertex : mesh.vertices_of(cell)) {
      if (has_vertex(mask, k++)) hash += scramble(image = mesh.images[vertex]);
    }
    images[of_place[(cell * choice.width) + entry]] =
        std::has_single_bit(mask) ? image : static_cast<GlobalIndex>(scramble(hash) >> 1U);
  };
  for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
    for (Index entry = 0; entry < choice.width; ++entry) {
      if (std::has_single_bit(choice[mesh.table(cell)][entry])) name(cell, entry);
    }
  }
  for (const auto& [cell, side, label] : mesh.facets) {
    const CellTable& table = mesh.table(cell);
    for (Index entry = 0; entry < choice.width && mesh.facet_groups.is_paired(label); ++entry) {
      if (table.lies_on(choice[table][entry], side)) name(cell, entry);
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
  Mirror<Index> of_place;  // as in EntityChoice
};

/// Collective. As if the mesh were not periodic.
template <int D>
Numbering number_unjoined(const MeshData<D>& mesh, const EntityChoice& choice) {
  if (choice.is_corners) return {mesh.vertices, mesh.cells};
  const auto entities =
      collectively(mesh.vertices.communicator(), [&] { return Entities<D>(mesh, choice); });
  return {entity_layout(mesh, entities, choice),
          Mirror<Index>(to_device("seam::unknowns", entities.of_place))};
}

/// Collective. Paired entities get one number.
template <int D>
Numbering number_entities(const MeshData<D>& mesh, const EntityChoice& choice) {
  Numbering apart = number_unjoined(mesh, choice);
  if (!mesh.facet_groups.is_periodic()) return apart;
  const auto [joined, place] =
      join_images(apart.layout, entity_images(mesh, apart.of_place.span(), choice, apart.layout));
  const auto of_place = allocate_mirror<Index>("seam::unknowns", apart.of_place.size());
  for (std::size_t k = 0; k < of_place.size(); ++k) of_place[k] = place[apart.of_place[k]];
  of_place.push();
  return {joined, of_place};
}

}  // namespace seam::detail
