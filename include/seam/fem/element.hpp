#pragma once

#include <bit>
#include <concepts>
#include <numbers>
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

/// An element in one dimension, as run-time data. Only the assembly kernel needs its type.
struct ReferenceElement {
  int degree;
  std::vector<EntityMask> nodes;
  double (*shape)(int, Barycentric);
  double (*derivative)(int, int, Barycentric);

  [[nodiscard]] Index size() const { return length(nodes); }
  [[nodiscard]] bool is_conforming() const { return std::has_single_bit(nodes[0]); }
  [[nodiscard]] bool has_pairs() const { return size() > 1 && nodes[0] == nodes[1]; }

  /// Whether its shape functions are the barycentric coordinates, as those of P1 are.
  [[nodiscard]] bool is_barycentric() const {
    return degree == 1 && std::has_single_bit(nodes.back());
  }

  static std::array<int, 2> pair_ends(Index i) { return {i < 4 ? 0 : 1, i < 2 ? 1 : 2}; }

  /// Where a node lies. The first of a pair is nearer to its edge's first vertex.
  template <int D>
  [[nodiscard]] Point<D + 1> centre(Index i) const {
    Point<D + 1> lambda = entity_centre<D>(nodes[i]);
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
        [](int i, int k, Barycentric x) -> double { return E::derivative(i, k, x); }};
    constexpr bool pairs = D == 2 && E::unknowns_on(1, D) == 2 && unknowns_per_cell<E>(D) == 6;
    for (int d = 0; d <= D; ++d) {
      const int count = E::unknowns_on(d, D);
      if (count != 0 && count != 1 && !pairs)
        fail("an element has 0 or 1 unknowns on an entity, not ", count);
      for (const EntityMask mask : entity_masks(D, d))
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
};

}  // namespace detail
}  // namespace seam
