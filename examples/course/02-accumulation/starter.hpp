#pragma once

#include <vector>

#include "../course.hpp"

namespace course::accumulation {

/// Turns this rank's distributed values into accumulated ones.
inline void accumulate_values(const Communicator& comm, const std::vector<Neighbour>& neighbours,
                              [[maybe_unused]] std::vector<double>& values) {
  std::vector<std::vector<double>> parcels;
  for (const Neighbour& neighbour : neighbours) {
    [[maybe_unused]] auto& parcel = parcels.emplace_back(neighbour.positions.size());
    // GAP: put this rank's shares into the parcel.
  }
  swap_with(comm, neighbours, parcels);
  // GAP: the parcels now hold the neighbours' shares. Add them.
}

}  // namespace course::accumulation
