#pragma once

#include "../course.hpp"

namespace course::schur {

/// The vector that equals x on the interface, and whose product with A is zero elsewhere.
inline Vector<Accumulated> harmonic_extension(const Matrix<>& a, Interiors& interior,
                                              Vector<Accumulated> x) {
  axpy(-1, interior.solve(a * x), x);
  return x;
}

inline Vector<Distributed> schur_product(const Matrix<>& a, Interiors& interior,
                                         const Vector<Accumulated>& x) {
  return a * harmonic_extension(a, interior, x);
}

}  // namespace course::schur
