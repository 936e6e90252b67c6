#pragma once

#include <seam/linear/smoother/detail/chebyshev_polynomial.hpp>

namespace seam {

/// Jacobi steps weighted so that the error is multiplied by a Chebyshev polynomial of the fourth
/// kind. It needs no lower bound on the spectrum, and no reduction once it is built.
struct Chebyshev {
  static constexpr bool reentrant = true;

  /// The polynomial's degree; an application takes one product fewer.
  int degree = 4;

  template <Real S>
  [[nodiscard]] detail::ChebyshevPolynomial<S> build(const Matrix<Csr, S>& a) const {
    if (degree < 1) detail::fail("Chebyshev's degree must be at least 1, not ", degree);
    return {a.layout(), detail::on_host(a.csr()), degree};
  }
};

}  // namespace seam
