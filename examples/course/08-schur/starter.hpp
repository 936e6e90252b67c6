#pragma once

#include "../course.hpp"

namespace course::schur {

/// The vector that equals x on the interface, and whose product with A is zero elsewhere.
inline Vector<Accumulated> harmonic_extension([[maybe_unused]] const Matrix<>& a,
                                              [[maybe_unused]] Interiors& interior,
                                              Vector<Accumulated> x) {
  // GAP: add a line here that subtracts from x the interior solve for A x. axpy(factor, y, x) adds
  // factor times y to x.
  return x;
}

inline Vector<Distributed> schur_product(const Matrix<>& a, Interiors& interior,
                                         const Vector<Accumulated>& x) {
  return a * harmonic_extension(a, interior, x);
}

}  // namespace course::schur
