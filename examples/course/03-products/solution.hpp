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

inline std::vector<double> local_product(const Rows& a, const std::vector<double>& x) {
  std::vector<double> y(x.size(), 0.0);
  for (std::size_t i = 0; i < y.size(); ++i) {
    for (Index k = a.starts[i]; k < a.starts[i + 1]; ++k) y[i] += a.values[k] * x[a.columns[k]];
  }
  return y;
}

/// xᵀ A x for an accumulated x, on every rank.
inline double energy(const Communicator& comm, const Rows& a, const std::vector<double>& x) {
  const auto y = local_product(a, x);
  const double own = std::inner_product(x.begin(), x.end(), y.begin(), 0.0);
  return boost::mpi::all_reduce(comm.mpi(), own, std::plus<>());
}

}  // namespace course::products
