#pragma once

#include <seam/fem/element.hpp>
#include <seam/mesh/detail/periodic.hpp>

namespace seam::detail {

template <int D>
struct SpaceData {
  Mesh<D> mesh;
  ReferenceElement element;
  Layout layout;
  Mirror<Index> unknowns;  // element.size() positions a cell

  [[nodiscard]] std::span<const Index> of_cell(std::size_t cell) const {
    return unknowns.span().subspan(cell * element.size(), element.size());
  }

  [[nodiscard]] Point<D> node(Index cell, Index i) const {
    return combination(element.centre<D>(i), corners(mesh.data(), cell));
  }

  /// Whether both are one element on one mesh, and so number their unknowns alike.
  [[nodiscard]] bool is_like(const SpaceData& other) const {
    return same_cells(mesh.data(), other.mesh.data()) && element.shape == other.element.shape;
  }

  /// Collective.
  static SpaceData make(const Mesh<D>& mesh, ReferenceElement element);

 private:
  /// Of an edge's two unknowns, the first lies nearer to the end with the lower coordinates.
  static SpaceData make_paired(const Mesh<D>& mesh, ReferenceElement element) {
    if (mesh.data().facet_groups.is_periodic())
      fail("an element with two unknowns on an edge does not take a periodic mesh");
    const auto [edges, of_place] = number_entities(mesh.data(), entity_masks(D, 1));
    const auto unknowns = allocate_mirror<Index>("seam::unknowns", 2 * of_place.size());
    for (Index k = 0; k < length(unknowns); k += 2) {
      const auto x = corners(mesh.data(), k / element.size());
      const auto [a, b] = ReferenceElement::pair_ends(k % element.size());
      const bool rises = std::ranges::lexicographical_compare(x[a].span(), x[b].span());
      unknowns[k] = (2 * of_place[k / 2]) + (rises ? 0 : 1);
      unknowns[k + 1] = (2 * of_place[k / 2]) + (rises ? 1 : 0);
    }
    unknowns.push();
    return {mesh, std::move(element), repeat_unknowns(edges, 2), unknowns};
  }
};

template <int D>
auto SpaceData<D>::make(const Mesh<D>& mesh, ReferenceElement element) -> SpaceData {
  if constexpr (D == 2) {
    if (element.has_pairs()) return make_paired(mesh, std::move(element));
  }
  auto [layout, unknowns] = number_entities(mesh.data(), element.nodes);
  return {mesh, std::move(element), std::move(layout), std::move(unknowns)};
}

}  // namespace seam::detail
