#pragma once

#include <seam/graph/detail/multilevel_bisection.hpp>
#include <vector>

namespace seam {

/// Bisects again and again: contracts heavy links until the graph is small, cuts that, and refines
/// the cut by Kernighan and Lin's method on the way back.
struct Multilevel {
  static std::vector<Index> partition(const DualGraph& graph, Index parts) {
    auto part =
        detail::bisect_recursively(graph, parts, [](const DualGraph& piece, double fraction) {
          return detail::multilevel_bisection(piece, fraction);
        });
    detail::refine_borders(graph, part, parts);
    return part;
  }
};

}  // namespace seam
