#pragma once

#include <seam/fem/detail/frame.hpp>
#include <seam/fem/detail/twisted_cells.hpp>
#include <seam/fem/element.hpp>
#include <seam/mesh/detail/periodic.hpp>

namespace seam::detail {

template <int D>
struct SpaceData {
  Mesh<D> mesh;
  ReferenceElement element;  // on the mesh's largest kind of cell
  Layout layout;
  Mirror<Index> unknowns;  // element.size() positions a cell; a smaller cell repeats its last
  std::array<ReferenceElement, kind_count> by_kind{};  // for the kinds that the mesh has

  [[nodiscard]] const ReferenceElement& element_on(const CellTable& table) const {
    return by_kind[kind_number(table.kind)];
  }
  [[nodiscard]] const ReferenceElement& element_of(std::size_t cell) const {
    return element_on(mesh.data().table(cell));
  }

  /// A cell's unknowns, without the repeats.
  [[nodiscard]] std::span<const Index> of_cell(std::size_t cell) const {
    const Index count =
        mesh.data().traits.kinds.is_mixed() ? element_of(cell).size() : element.size();
    return unknowns.span().subspan(cell * element.size(), count);
  }

  /// The cells as this element sees them.
  [[nodiscard]] Geometry geometry() const { return element.geometry(); }
  [[nodiscard]] CellMaps<D> maps() const { return mesh.data().maps(geometry()); }
  [[nodiscard]] CellMaps<D> device_maps() const { return mesh.data().device_maps(geometry()); }

  /// Whether all cells, on all ranks, are straight simplices to this element.
  [[nodiscard]] bool is_affine() const {
    return mesh.data().has_simplices_only() &&
           !(mesh.is_curved() && geometry() == Geometry::curved);
  }

  [[nodiscard]] Point<D> node(Index cell, Index i) const {
    const Point<D + 1> lambda = element_of(cell).template centre<D>(i);
    return is_affine() ? combination(lambda, corners(mesh.data(), cell))
                       : maps()(cell).point(lambda);
  }

  /// The values of a cell's shape functions at any place. Loops over many cells with the same
  /// places are faster with a Tabulation.
  [[nodiscard]] Point<most_nodes<D>> shapes_at(Index cell, const Point<D + 1>& lambda) const;

  /// Whether both are one element on one mesh, and so number their unknowns alike.
  [[nodiscard]] bool is_like(const SpaceData& other) const {
    return same_cells(mesh.data(), other.mesh.data()) &&
           element.simplex_shape == other.element.simplex_shape;
  }

  /// Collective.
  static SpaceData make(const Mesh<D>& mesh, ReferenceElement element);

 private:
  /// Of an edge's two unknowns, the first lies nearer to the end with the lower coordinates.
  static Numbering number_pairs(const Mesh<D>& mesh, const ReferenceElement& element) {
    if (mesh.data().facet_groups.is_periodic())
      fail("an element with two unknowns on an edge does not take a periodic mesh");
    const auto [edges, of_place] =
        number_entities(mesh.data(), entities_of_dimension(mesh.data(), 1));
    const auto unknowns = allocate_mirror<Index>("seam::unknowns", 2 * of_place.size());
    for (Index k = 0; k < length(unknowns); k += 2) {
      const auto x = corners(mesh.data(), k / element.size());
      const auto [a, b] = ReferenceElement::pair_ends(k % element.size());
      const bool rises = std::ranges::lexicographical_compare(x[a].span(), x[b].span());
      unknowns[k] = (2 * of_place[k / 2]) + (rises ? 0 : 1);
      unknowns[k + 1] = (2 * of_place[k / 2]) + (rises ? 1 : 0);
    }
    unknowns.push();
    return {repeat_unknowns(edges, 2), unknowns};
  }
};

template <int D>
auto SpaceData<D>::make(const Mesh<D>& mesh, ReferenceElement element) -> SpaceData {
  if (const std::string& fault = mesh.data().traits.curve_fault;
      !fault.empty() && element.geometry() == Geometry::curved)
    fail(fault);
  const KindSet kinds = mesh.data().traits.kinds;
  std::array<ReferenceElement, kind_count> by_kind{};
  const EntityChoice choice = EntityChoice::of(kinds, [&](const CellTable& table) {
    return (by_kind[kind_number(table.kind)] = element.on(table)).nodes;
  });
  element = element.on(kinds.largest());
  if constexpr (D == 3) {
    if (element.is_rotated()) warn_of_twisted_cells(mesh.data());
  }
  auto [layout, unknowns] = [&] {
    if constexpr (D == 2) {
      if (element.has_pairs()) return number_pairs(mesh, element);
    }
    return number_entities(mesh.data(), choice);
  }();
  return {mesh, std::move(element), std::move(layout), std::move(unknowns), std::move(by_kind)};
}

template <int D>
Point<most_nodes<D>> SpaceData<D>::shapes_at(Index cell, const Point<D + 1>& lambda) const {
  const ReferenceElement& own = element_of(cell);
  Point<most_nodes<D>> values{};
  for (int i = 0; i < own.size(); ++i) values[i] = own.shape(i, lambda.span());
  if (!own.is_rotated()) return values;
  const CellMap<D> map = maps()(cell);
  const MapShapes<D> centre = map.shapes(own.table->centre<D>());
  const Frame<D> frame(map, map.shapes(lambda), &centre);
  for (int i = 0; i < own.size(); ++i) {
    ReferenceValue<D> shape{values[i]};
    for (int k = 0; k <= D; ++k)
      shape.centre_slopes[k] = own.derivative(i, k, centre.lambda.span());
    values[i] = frame.value(shape);
  }
  return values;
}

}  // namespace seam::detail
