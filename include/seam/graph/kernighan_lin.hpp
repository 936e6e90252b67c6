#pragma once

#include <seam/graph/detail/cut_refiner.hpp>
#include <seam/graph/recursive_bisection.hpp>
#include <vector>

namespace seam {

/// Another partitioner, whose borders are then shortened by Kernighan and Lin's method.
template <Partitioner Start = CoordinateBisection>
struct KernighanLin {
  Start start{};

  [[nodiscard]] std::vector<Index> partition(const DualGraph& graph, Index parts) const {
    auto part = AnyPartitioner(start).partition(graph, parts);
    detail::refine_borders(graph, part, parts);
    return part;
  }
};

}  // namespace seam
