#pragma once

#include "job.hpp"
#include "values.hpp"

namespace solve {

/// Collective. Finds the lowest modes of a scalar equation or an elastic body, and reports and
/// writes them.
template <int D>
seam::SolveReport find_modes(const seam::Mesh<D>& mesh, Scope& scope, Job& job);

}  // namespace solve
