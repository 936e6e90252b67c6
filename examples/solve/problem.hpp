#pragma once

#include <seam/fem/problem.hpp>

#include "settings.hpp"

namespace solve {

/// A number or a formula.
seam::Coefficient read_value(const Setting& setting);

/// The tables equation, region and boundary, for a mesh of this dimension with these groups.
seam::Problem read_problem(const Setting& root, int dimension,
                           const seam::detail::GroupTable& cell_groups,
                           const seam::detail::GroupTable& facet_groups);

}  // namespace solve
