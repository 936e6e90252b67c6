#pragma once

#include <seam/fem/elasticity.hpp>
#include <seam/fem/vector_function.hpp>

#include "job.hpp"
#include "values.hpp"

namespace solve {

/// The tables equation, region, boundary and point of a file whose kind is elasticity.
seam::Elasticity read_elasticity(const Setting& root, Scope& scope);

/// Collective. Solves for the displacement, at rest or in time, and reports and writes it.
template <int D>
seam::SolveReport solve_elasticity(const seam::Mesh<D>& mesh, Scope& scope, Job& job);

}  // namespace solve
