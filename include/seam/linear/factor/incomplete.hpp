#pragma once

#include <seam/linear/factor/detail/incomplete_factors.hpp>

namespace seam {
namespace detail {

template <Elimination Order>
struct Incomplete {
  static constexpr bool reentrant = true;

  /// The level of fill.
  int fill = 0;

  /// Adds to the diagonal as much of what is dropped as saves iterations. That keeps the sums of
  /// dominant rows, and is nothing at all on small subdomains, which draws a warning.
  bool modified = false;

  /// If a pivot fails, starts again with a larger diagonal. Otherwise that is an error.
  /// Beside Schwarz's aggregates, it also enlarges the diagonal where positive fill is dropped.
  bool shift = true;

  template <Real S>
  [[nodiscard]] IncompleteFactors<S> build(const Matrix<Csr, S>& a) const {
    if (fill < 0) fail("the level of fill must not be negative, not ", fill);
    return {a, Order, fill, modified, shift};
  }
};

}  // namespace detail

// Each of these factors the whole matrix, across subdomains, on its reduced pattern. They take the
// options `fill`, `modified` and `shift`, and are symmetric if the matrix is.

/// Incomplete LU, from the interface inward. A solve takes two accumulations.
using ILU = detail::Incomplete<detail::Elimination::interface_first>;

/// Incomplete UL, which is ILU's order reversed. A solve takes one accumulation.
using IUL = detail::Incomplete<detail::Elimination::reversed>;

/// Incomplete Cholesky as L D Lᵀ, from the interior outward. A solve takes one accumulation.
using IC = detail::Incomplete<detail::Elimination::interior_first>;

}  // namespace seam
