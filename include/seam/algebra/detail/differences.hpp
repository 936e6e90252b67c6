#pragma once

#include <seam/algebra/detail/row_sums.hpp>
#include <seam/algebra/matrix.hpp>

namespace seam::detail {

/// r = f − A u, with each row taken as Σ a_ij (u_j − u_i) + (Σ a_ij) u_i, and a row sum that is
/// only rounding taken as zero. The error is then in proportion to the differences of u and not to
/// its level, so a stiff body at a uniform 300 K feels no force.
inline void residual_by_differences(const Matrix<>& a, const Vector<Accumulated>& u,
                                    const Vector<Distributed>& f, Vector<Distributed>& r) {
  const auto rows = a.csr();
  const auto x = u.view();
  const auto load = f.view();
  const auto out = r.view();
  for_each(
      "seam::residual by differences", u.size(), KOKKOS_LAMBDA(Index i) {
        double flow = 0;
        double net = 0;
        double gross = 0;
        for (Index k = rows.starts(i); k < rows.starts(i + 1); ++k) {
          flow += rows.values(k) * (x(rows.columns(k)) - x(i));
          net += rows.values(k);
          gross += magnitude(rows.values(k));
        }
        out(i) = load(i) - flow - (sum_vanishes(net, gross) ? 0 : net * x(i));
      });
}

}  // namespace seam::detail
