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
    // GAP: add a loop here that copies the values at neighbour.positions into the parcel.
  }
  swap_with(comm, neighbours, parcels);
  // GAP: parcels[n] now holds the shares of neighbours[n]. Add a loop here that adds them to the
  // values at that neighbour's positions.
}

}  // namespace course::accumulation
