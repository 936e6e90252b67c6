#pragma once

#include "job.hpp"
#include "values.hpp"

namespace solve {

/// Reads the tables equation and boundary of a file whose kind is stokes, for the sake of their
/// faults and their fields.
void read_flow(const Setting& root, Scope& scope);

/// Collective. Solves for the velocity and the pressure, and reports and writes them.
template <int D>
seam::SolveReport solve_stokes(const seam::Mesh<D>& mesh, Scope& scope, Job& job);

}  // namespace solve
