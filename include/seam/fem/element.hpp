#pragma once

#include <concepts>
#include <seam/mesh/entities.hpp>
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

/// A nodal finite element on simplices, as static members:
///  - `degree`, the highest degree of its polynomials;
///  - unknowns_on(entity_dimension, cell_dimension), which is 0 or 1: the value at the centre;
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

  template <Element E, int D>
  static ReferenceElement of() {
    ReferenceElement element{
        E::degree,
        {},
        [](int i, Barycentric x) -> double { return E::shape(i, x); },
        [](int i, int k, Barycentric x) -> double { return E::derivative(i, k, x); }};
    for (int d = 0; d <= D; ++d) {
      const int count = E::unknowns_on(d, D);
      if (count != 0 && count != 1)
        fail("an element has 0 or 1 unknowns on an entity, not ", count);
      if (count == 1) std::ranges::copy(entity_masks(D, d), std::back_inserter(element.nodes));
    }
    for (Index i = 0; i < element.size(); ++i) {
      for (Index j = 0; j < element.size(); ++j) {
        const double value = E::shape(i, entity_centre<D>(element.nodes[j]).span());
        if (std::abs(value - (i == j ? 1 : 0)) < 1e-10) continue;
        fail("the element is not nodal: shape function ", i, " is ", value, " at node ", j);
      }
    }
    return element;
  }
};

}  // namespace detail
}  // namespace seam
