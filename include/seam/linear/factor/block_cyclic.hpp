#pragma once

#include <seam/linear/factor/detail/cyclic_factors.hpp>

namespace seam {

/// An exact solve by a dense LU with partial pivoting, spread over all ranks in blocks. It is for
/// matrices that are dense anyway: an explicit Schur complement, or a coarse problem.
struct BlockCyclicLU {
  static constexpr bool exact = true;

  Index block = 32;

  template <Real S>
  [[nodiscard]] detail::BlockCyclicFactors<S> build(const Matrix<Csr, S>& a) const {
    return {a, block};
  }
};

}  // namespace seam
