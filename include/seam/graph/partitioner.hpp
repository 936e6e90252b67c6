#pragma once

#include <array>
#include <functional>
#include <seam/core/buffer.hpp>
#include <vector>

namespace seam::detail {

/// A mesh's cells as a partitioner sees them.
struct DualGraph {
  Lists neighbours;
  std::vector<std::array<double, 3>> centres;
  int dimension = 3;
};

template <class P>
concept Partitions = requires(const P partitioner, const DualGraph& graph, Index parts) {
  { partitioner.partition(graph, parts) } -> std::same_as<std::vector<Index>>;
};

/// Any partitioner, or none.
class PartitionerChoice {
 public:
  PartitionerChoice() = default;

  template <Partitions P>
  PartitionerChoice(P partitioner)  // NOLINT(*-explicit-*): options take a partitioner directly
      : run_([partitioner](const DualGraph& graph, Index parts) {
          return partitioner.partition(graph, parts);
        }) {}

  explicit operator bool() const { return static_cast<bool>(run_); }
  std::vector<Index> operator()(const DualGraph& graph, Index parts) const {
    return run_(graph, parts);
  }

 private:
  std::function<std::vector<Index>(const DualGraph&, Index)> run_;
};

}  // namespace seam::detail
