#pragma once

#include <cmath>
#include <limits>
#include <seam/algebra/detail/host_csr.hpp>
#include <seam/algebra/layout.hpp>

namespace seam::detail {

/// The rounding of assembly, or of a file with 15 digits.
inline constexpr double row_sum_rounding = 64 * std::numeric_limits<double>::epsilon();

/// Whether a row sums to zero, but for rounding.
KOKKOS_INLINE_FUNCTION bool sum_vanishes(double net, double gross) {
  return magnitude(net) <= row_sum_rounding * gross;
}

/// For each row of a matrix, over all subdomains: the sum of its entries and of their magnitudes.
struct RowSums {
  Mirror<double> net;
  Mirror<double> gross;

  /// Collective, among neighbours.
  RowSums(const Layout& layout, const HostCsr& a)
      : net(allocate_mirror<double>("seam::row sums", a.rows())),
        gross(allocate_mirror<double>("seam::row sizes", a.rows())) {
    for_each_on_host("seam::row sums", a.rows(), [&](Index i) {
      double sum = 0;
      double size = 0;
      a.for_row(i, [&](Index /*j*/, double value) {
        sum += value;
        size += std::abs(value);
      });
      net[i] = sum;
      gross[i] = size;
    });
    combine_copies(layout, net);
    combine_copies(layout, gross);
  }

  [[nodiscard]] bool vanishes(Index i) const { return sum_vanishes(net[i], gross[i]); }
};

}  // namespace seam::detail
