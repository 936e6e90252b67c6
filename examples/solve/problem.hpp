#pragma once

#include <seam/fem/problem.hpp>
#include <seam/mesh/mesh.hpp>
#include <string>
#include <vector>

#include "values.hpp"

namespace solve {

/// The tables equation, region, boundary and point, at the scope's time and with its fields.
seam::Problem read_problem(const Setting& root, Scope& scope);

/// Reads those tables for any kind of equation, for the sake of their faults and their fields.
void read_any_problem(const Setting& root, Scope& scope);

/// The groups of an entry of region or boundary.
seam::Selector read_on(const Setting& entry);

/// Collective. Refuses a faulty value, a group that the mesh lacks and a point outside it, and
/// warns of keys that have no effect. It evaluates no field, so any scope with the right names will
/// do.
template <int D>
void check_problem(const Setting& root, const seam::Mesh<D>& mesh, Scope scope);

/// Collective. Refuses the first of the points that lies outside the mesh.
template <int D>
void check_points(const std::vector<Setting>& points, const seam::Mesh<D>& mesh,
                  const Scope& scope);

/// Whether the problem has a bound, or any term that is not linear in u.
bool is_nonlinear(const Setting& root);

/// The tables equation, region and boundary, one entry after another.
std::vector<Setting> problem_tables(const Setting& root);

/// Whether any of them has one of the keys.
bool is_set_anywhere(const Setting& root, const std::vector<std::string>& keys);

}  // namespace solve
