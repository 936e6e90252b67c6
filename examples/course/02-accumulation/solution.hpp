#pragma once

#include <vector>

#include "../course.hpp"

namespace course::accumulation {

/// Turns this rank's distributed values into accumulated ones.
inline void accumulate_values(const Communicator& comm, const std::vector<Neighbour>& neighbours,
                              std::vector<double>& values) {
  std::vector<std::vector<double>> parcels;
  for (const Neighbour& neighbour : neighbours) {
    auto& parcel = parcels.emplace_back(neighbour.positions.size());
    for (std::size_t k = 0; k < parcel.size(); ++k) parcel[k] = values[neighbour.positions[k]];
  }
  swap_with(comm, neighbours, parcels);
  for (std::size_t n = 0; n < neighbours.size(); ++n) {
    for (std::size_t k = 0; k < parcels[n].size(); ++k)
      values[neighbours[n].positions[k]] += parcels[n][k];
  }
}

}  // namespace course::accumulation
