// The forces on a body at rest. Every function here is collective, and gives the same bits on any
// number of ranks.
#pragma once

#include <seam/fem/forms/support_forces.hpp>
#include <vector>

namespace seam {

/// a(u, φ) − l(φ) for the shape function φ of each fixed unknown, and zero at all others. For a
/// body, it is the force of the supports on each node.
template <int D, VectorEquation<D> Equation>
  requires Dimension<D>
VectorFunction<D> reactions(const VectorFunction<D>& u, const Equation& equation) {
  if constexpr (std::same_as<Equation, Elasticity>) {
    // The solve has given any warning already.
    return detail::fixed_reactions(u, detail::elastic_problem(equation, u.space().mesh()));
  } else {
    return detail::fixed_reactions(u, equation.on(u.space()));
  }
}

/// The boundary_force() on each of several groups, for the cost of one.
template <int D>
  requires Dimension<D>
std::vector<Point<D>> boundary_forces(const VectorFunction<D>& u, const Elasticity& body,
                                      const std::vector<Selector>& groups) {
  std::vector<Point<D>> found;
  if (groups.empty()) return found;
  const detail::SupportForces<D> all(u, body);
  for (const Selector& group : groups) found.push_back(all.on(group));
  return found;
}

/// ∫ σn over groups of facets: the force that their supports and loads exert on the body. That of a
/// support comes from the residual, so all forces balance to the solver's tolerance. Points, edges
/// and inner facets give what their condition exerts. On an axisymmetric mesh, the radial
/// component adds up the outward forces all round.
template <int D>
  requires Dimension<D>
Point<D> boundary_force(const VectorFunction<D>& u, const Elasticity& body, const Selector& on) {
  return boundary_forces(u, body, std::vector<Selector>(1, on))[0];
}

}  // namespace seam
