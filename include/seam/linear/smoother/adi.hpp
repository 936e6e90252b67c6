#pragma once

#include <seam/linear/smoother/detail/alternating_directions.hpp>

namespace seam {

/// One cycle of the alternating direction implicit method, for the matrix of a GridSystem. Inside
/// Richardson it is the classical iteration, which is sure to converge only for a separable
/// problem. For other coefficients, use it inside GMRES.
struct ADI {
  static constexpr bool symmetric = false;

  /// The shifts in a cycle, which span the spectrum geometrically. Zero chooses their number.
  int parameters = 0;

  template <Real S>
  [[nodiscard]] detail::AlternatingDirections<S> build(const Matrix<Csr, S>& a) const {
    if (parameters < 0) detail::fail("ADI's parameters must not be negative, not ", parameters);
    if (!a.traits().splitting)
      detail::fail("ADI needs the matrix of a GridSystem; for a mesh, use AMG");
    return {a.layout(), a.traits().splitting(a.layout().communicator()), parameters};
  }
};

}  // namespace seam
