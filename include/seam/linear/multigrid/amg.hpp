#pragma once

#include <seam/linear/multigrid/hierarchy.hpp>

namespace seam {

/// Algebraic multigrid by smoothed aggregation, across subdomains and ranks. The default
/// preconditioner. What it builds can be printed, and lists its levels(). If the matrix has a
/// NearKernel, it aggregates nodes and interpolates those vectors.
struct AMG {
  static constexpr bool reentrant = true;
  static constexpr bool takes_few_iterations = true;

  /// A coupling is strong if it is more than this fraction of its row's strongest.
  double strength = 0.25;

  template <Real S>
  [[nodiscard]] detail::Hierarchy<> build(const Matrix<Csr, S>& a) const {
    return {a.layout(), detail::on_host(a.csr()), is_symmetric(a), strength,
            {},         a.traits().near_kernel};
  }
};

}  // namespace seam
