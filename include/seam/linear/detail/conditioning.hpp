#pragma once

#include <seam/linear/detail/range.hpp>
#include <seam/linear/detail/signs.hpp>

namespace seam::detail {

/// What stands between a matrix as it was given and the positive definite one that iterations and
/// preconditioners expect. For most matrices it does nothing.
struct Conditioning {
  Signs signs{};
  Range range{};

  /// Collective. Examines a matrix, and returns the one to build a preconditioner from.
  template <Real S>
  Matrix<Csr, S> adapt_to(const Matrix<Csr, S>& a);

  [[nodiscard]] bool is_idle() const { return !signs.turns() && !range.is_proper(); }

  /// Collective. Makes r = b − A x into the residual that an iteration works with.
  template <VectorForm F, Real S>
  void condition_residual(Vector<F, S>& r) const {
    signs.turn(r);
    range.project(r);
  }

  /// Collective. Likewise for the product y = A x.
  template <VectorForm F, Real S>
  void condition_product(const Vector<Accumulated, S>& x, Vector<F, S>& y) const {
    signs.turn(y);
    range.complete(x, y);
  }
};

template <Real S>
Matrix<Csr, S> Conditioning::adapt_to(const Matrix<Csr, S>& a) {
  signs = a.traits().inspect.value_or(false) ? Signs(a) : Signs();
  MatrixTraits traits = a.traits();
  traits.symmetric = is_symmetric(a);
  const auto positive = signs.turned(Matrix<Csr, S>(a.layout(), a.csr(), std::move(traits)));
  range = Range(positive);
  return range.definite(positive);
}

}  // namespace seam::detail
