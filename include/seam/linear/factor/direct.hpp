#pragma once

#include <seam/linear/factor/detail/gathered_factors.hpp>

namespace seam {
namespace detail {

template <bool General>
struct Exact {
  static constexpr bool reentrant = true;
  static constexpr bool nested = false;

  /// For seam's own use: see linear/detail/coarse_solver.hpp.
  std::optional<GlobalIndex> gives_way_above{};

  [[nodiscard]] SmootherProperties properties() const {
    return {.reentrant = reentrant, .exact = true, .gives_way_above = gives_way_above};
  }

  template <Real S>
  static GatheredFactors<S, General> build(const Matrix<Csr, S>& a) {
    return GatheredFactors<S, General>(a);
  }
};

}  // namespace detail

/// An exact sparse solve in double, by Cholesky or pivoted LU. The matrix is gathered on the rank
/// of its first subdomain, so this is for subdomains, coarse problems and small systems.
using Direct = detail::Exact<true>;

/// Direct for symmetric positive definite matrices only. It compiles in much less time.
using Cholesky = detail::Exact<false>;

}  // namespace seam
