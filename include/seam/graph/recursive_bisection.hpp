#pragma once

#include <cmath>
#include <seam/graph/detail/halving.hpp>
#include <seam/graph/partitioner.hpp>
#include <vector>

namespace seam {

/// Halves the cells again and again by a plane, across the axis that gives the lightest cut.
struct CoordinateBisection {
  static std::vector<Index> partition(const DualGraph& whole, Index parts) {
    return detail::bisect_recursively(whole, parts, [](const DualGraph& graph, double fraction) {
      std::vector<Index> best;
      double lightest = HUGE_VAL;
      for (int axis = 0; axis < 3; ++axis) {
        const auto along = [&](Index v) { return graph[v].centre[axis]; };
        const auto order = detail::order_by(detail::node_count(graph), along);
        if (axis > 0 && along(order.front()) == along(order.back())) continue;
        auto side = detail::split_order(graph, order, fraction);
        if (const double cut = cut_weight(graph, side); axis == 0 || cut < lightest) {
          lightest = cut;
          best = std::move(side);
        }
      }
      return best;
    });
  }
};

}  // namespace seam
