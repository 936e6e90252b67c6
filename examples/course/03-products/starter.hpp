#pragma once

#include <numeric>
#include <span>
#include <vector>

#include "../course.hpp"

namespace course::products {

/// A subdomain's matrix: row i has the entries from starts[i] up to starts[i + 1].
struct Rows {
  std::span<const Index> starts, columns;
  std::span<const double> values;
};

inline std::vector<double> local_product([[maybe_unused]] const Rows& a,
                                         const std::vector<double>& x) {
  std::vector<double> y(x.size(), 0.0);
  // GAP: add loops here that add each entry of row i, times x at its column, to y[i].
  return y;
}

/// xᵀ A x for an accumulated x, on every rank.
inline double energy(const Communicator& comm, [[maybe_unused]] const Rows& a,
                     [[maybe_unused]] const std::vector<double>& x) {
  // GAP: replace the 0 by this rank's part of the sum, from x and local_product().
  const double own = 0;
  return boost::mpi::all_reduce(comm.mpi(), own, std::plus<>());
}

}  // namespace course::products
