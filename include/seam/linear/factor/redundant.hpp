#pragma once

#include <seam/linear/factor/detail/redundant_solves.hpp>
#include <seam/linear/factor/direct.hpp>

namespace seam {

/// Every rank holds the whole matrix and solves it. For a small coarse problem, this takes one
/// round of messages where Direct takes two.
template <Smoother P = Direct>
struct Redundant {
  P solver{};

  [[nodiscard]] SmootherProperties properties() const { return detail::properties_of(solver); }

  template <Real S>
  [[nodiscard]] detail::RedundantSolves<S, P> build(const Matrix<Csr, S>& a) const {
    return {a, solver};
  }
};

}  // namespace seam
