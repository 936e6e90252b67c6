// What flows through groups of facets. Every function here is collective, gives the same bits on
// any number of ranks, and costs about one assembly.
#pragma once

#include <seam/fem/p1.hpp>
#include <seam/fem/p2.hpp>
#include <seam/fem/results/group_inflows.hpp>
#include <vector>

namespace seam {
namespace detail {

/// Only straight simplices have a kernel that depends on the element.
template <int D>
ReferenceElement on_simplices(const Function<D>& u) {
  return u.space.data().element.on(cell_table(simplex_kind(D)));
}

/// A function does not know its element's type. But a cell kernel depends only on the number of
/// unknowns and on whether they are linear, so those of P1 and P2 serve all of seam's elements.
template <int D>
WeakForm<D> form_of(const Function<D>& u) {
  const ReferenceElement element = on_simplices(u);
  if (element.degree == 1 && element.size() == unknowns_per_cell<P1>(D))
    return {u.space, cell_kernel<P1, D>};
  if (element.size() != unknowns_per_cell<P2>(D)) {
    fail("an inflow needs the type of this element, which has ", element.size(),
         " unknowns on a cell; pass the element as the last argument");
  }
  return {u.space, cell_kernel<P2, D>};
}

template <int D, Element E>
WeakForm<D> form_of(const Function<D>& u, E /*element*/) {
  const ReferenceElement element = on_simplices(u);
  if (element.degree != E::degree || element.nodes != ReferenceElement::of<E, D>().nodes)
    fail("an inflow was given another element than that of its function");
  return {u.space, cell_kernel<E, D>};
}

template <class... E>
concept AtMostOne = sizeof...(E) <= 1;

}  // namespace detail

/// The inflow() of each of several groups, for the cost of one.
template <int D, Element... E>
  requires Dimension<D> && detail::AtMostOne<E...>
std::vector<double> inflows(const Function<D>& u, const Problem& problem,
                            const std::vector<Selector>& groups, E... element) {
  return detail::group_inflows(detail::form_of(u, element...), problem, u, groups);
}

/// ∫ A∇u·n over groups of facets, for the solution u of a steady problem. The normal n points out,
/// so this is what flows in, with the sign of neumann(). Where the flux is not given, it comes from
/// the residual, so all inflows balance the sources to the solver's tolerance.
///
/// Facets inside the domain, points and edges give what their condition puts in. A group of cells
/// gives the inflow through its border; if facets have the same name or number, they are meant.
/// An element of the user's own follows as the last argument.
template <int D, Element... E>
  requires Dimension<D> && detail::AtMostOne<E...>
double inflow(const Function<D>& u, const Problem& problem, const Selector& on, E... element) {
  return inflows(u, problem, std::vector<Selector>(1, on), element...)[0];
}

/// What flows into some cells through those of the facets that lie on their border, inside the
/// domain or on its boundary.
template <int D, Element... E>
  requires Dimension<D> && detail::AtMostOne<E...>
double inflow(const Function<D>& u, const Problem& problem, const Selector& facets,
              const Selector& into_cells, E... element) {
  const auto form = detail::form_of(u, element...);
  detail::Balance<D> balance(form, problem, u, nullptr);
  return detail::inflow_into(balance, facets, into_cells);
}

}  // namespace seam
