#pragma once

#include <bit>
#include <concepts>
#include <numbers>
#include <seam/fem/detail/other_cells.hpp>
#include <seam/mesh/detail/entities.hpp>
#include <span>
#include <vector>

namespace seam {

/// The barycentric coordinates of a point in a cell: one more than the cell's dimension.
using Barycentric = std::span<const double>;

namespace detail {

template <class E>
concept DescribesShapes = requires(int i, Barycentric lambda) {
  typename std::integral_constant<int, E::degree + E::unknowns_on(0, 1)>;
  { E::shape(i, lambda) } -> std::convertible_to<double>;
  { E::derivative(i, i, lambda) } -> std::convertible_to<double>;
};

}  // namespace detail

/// A finite element on simplices, as static members:
///  - `degree`, the highest degree of its polynomials;
///  - unknowns_on(entity_dimension, cell_dimension), which is 0, or 1 for the value at the centre;
///    or 2 on the edges of a triangle alone, for the best linear fit there at its two Gauss points;
///  - shape(i, lambda), and derivative(i, k, lambda) with respect to lambda[k].
/// Unknowns count vertices, then edges, faces and the cell, each in lexicographic order.
/// P1, P2 and CrouzeixRaviart also serve other kinds of cell.
template <class E>
concept Element =
    detail::because(detail::DescribesShapes<E>, "An element policy, such as P1, belongs here.");

namespace detail {

template <Element E>
constexpr int unknowns_per_cell(int dimension) {
  int count = 0;
  for (int d = 0, entities = dimension + 1; d <= dimension; ++d) {
    count += entities * E::unknowns_on(d, dimension);
    entities = entities * (dimension - d) / (d + 2);
  }
  return count;
}

/// The header of an element that serves other cells than simplices says so here.
template <Element E>
inline constexpr Extension extension_of = Extension::none;

/// An element on one kind of cell, as run-time data. Only the kernel for straight simplices needs
/// its type.
struct ReferenceElement {
  int degree;
  std::vector<EntityMask> nodes;
  double (*simplex_shape)(int, Barycentric);
  double (*simplex_derivative)(int, int, Barycentric);
  const CellTable* table;
  Extension extension;

  [[nodiscard]] Index size() const { return length(nodes); }
  [[nodiscard]] bool is_conforming() const { return std::has_single_bit(nodes[0]); }
  [[nodiscard]] bool has_pairs() const { return size() > 1 && nodes[0] == nodes[1]; }

  /// Whether its shape functions are the barycentric coordinates, as those of P1 are.
  [[nodiscard]] bool is_barycentric() const {
    return degree == 1 && std::has_single_bit(nodes.back()) && table->is_simplex();
  }

  [[nodiscard]] bool is_rotated() const {
    return extension == Extension::rotated && !table->is_simplex();
  }

  /// The highest degree that its functions have on any factor of the cell.
  [[nodiscard]] int factor_degree() const { return is_rotated() ? 2 : degree; }

  /// Whether it follows curved cells. A linear element would gain nothing by it.
  [[nodiscard]] Geometry geometry() const {
    return degree > 1 && is_conforming() ? Geometry::curved : Geometry::corners;
  }

  [[nodiscard]] double shape(int i, Barycentric lambda) const {
    Point<4> unused;
    return table->is_simplex() ? simplex_shape(i, lambda) : extended(i, lambda, unused);
  }

  [[nodiscard]] double derivative(int i, int k, Barycentric lambda) const {
    if (table->is_simplex()) return simplex_derivative(i, k, lambda);
    Point<4> derivatives;
    extended(i, lambda, derivatives);
    return derivatives[k];
  }

  /// The same element on another kind of cell.
  template <OnUse Use = void>
  [[nodiscard]] ReferenceElement on(const CellTable& other) const {
    ReferenceElement element = *this;
    if (other.kind == table->kind) return element;
    element.table = &other;
    element.nodes = extended_nodes(extension, degree, other);
    if (element.nodes.empty()) {
      fail(extension == Extension::rotated
               ? "Crouzeix-Raviart does not exist on prisms"
               : text("this element is for simplices, not for ", other.plural),
           "; choose P1 or P2 for this mesh");
    }
    return element;
  }

  static std::array<int, 2> pair_ends(Index i) { return {i < 4 ? 0 : 1, i < 2 ? 1 : 2}; }

  /// Where a node lies. The first of a pair is nearer to its edge's first vertex.
  template <int D>
  [[nodiscard]] Point<D + 1> centre(Index i) const {
    Point<D + 1> lambda = table->centre<D>(nodes[i]);
    if constexpr (D == 2) {
      const double shift = has_pairs() ? (0.5 - (i % 2)) / std::numbers::sqrt3 : 0;
      lambda[pair_ends(i)[0]] += shift;
      lambda[pair_ends(i)[1]] -= shift;
    }
    return lambda;
  }

  template <Element E, int D>
  static ReferenceElement of() {
    ReferenceElement element{
        E::degree,
        {},
        [](int i, Barycentric x) -> double { return E::shape(i, x); },
        [](int i, int k, Barycentric x) -> double { return E::derivative(i, k, x); },
        &cell_table(simplex_kind(D)),
        extension_of<E>};
    constexpr bool pairs = D == 2 && E::unknowns_on(1, D) == 2 && unknowns_per_cell<E>(D) == 6;
    for (int d = 0; d <= D; ++d) {
      const int count = E::unknowns_on(d, D);
      if (count != 0 && count != 1 && !pairs)
        fail("an element has 0 or 1 unknowns on an entity, not ", count);
      for (const EntityMask mask : entity_masks(*element.table, d))
        element.nodes.insert(element.nodes.end(), count, mask);
    }
    if (element.nodes.empty()) fail("this element does not exist in ", D, "D; choose another");
    for (Index i = 0; i < element.size() && !pairs; ++i) {
      for (Index j = 0; j < element.size(); ++j) {
        const double value = E::shape(i, element.centre<D>(j).span());
        if (std::abs(value - (i == j ? 1 : 0)) < 1e-10) continue;
        fail("the element is not nodal: shape function ", i, " is ", value, " at node ", j);
      }
    }
    return element;
  }

 private:
  double extended(int i, Barycentric lambda, Point<4>& derivatives) const {
    Point<4> place{};
    std::ranges::copy(lambda, place.span().begin());
    return extension == Extension::rotated ? rotated_shape(*table, nodes[i], place, derivatives)
                                           : table->node_shape(degree, i, place, derivatives);
  }
};

}  // namespace detail
}  // namespace seam
