#pragma once

#include <functional>
#include <memory>
#include <seam/fem/problem.hpp>
#include <string>
#include <vector>

#include "formula.hpp"

namespace solve {

/// A number or a formula.
seam::Coefficient read_value(const Setting& setting, const std::shared_ptr<Clock>& clock);

/// Throws if the mesh lacks one of the groups.
using GroupCheck = std::function<void(const seam::Selector&)>;

/// The tables equation, region and boundary, for a mesh of this dimension with these groups.
seam::Problem read_problem(const Setting& root, const std::shared_ptr<Clock>& clock, int dimension,
                           const GroupCheck& cell_groups, const GroupCheck& facet_groups);

/// Whether the file gives no load, boundary condition, bound or initial value.
bool is_blank(const Setting& root);

/// The tables equation, region and boundary, one entry after another.
std::vector<Setting> problem_tables(const Setting& root);

/// Whether any of them has one of the keys.
bool is_set_anywhere(const Setting& root, const std::vector<std::string>& keys);

}  // namespace solve
