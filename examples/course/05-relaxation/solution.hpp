#pragma once

#include "../course.hpp"

namespace course::relaxation {

inline void jacobi_step(const Matrix<>& a, const Vector<Accumulated>& inverse_diagonal,
                        const Vector<Distributed>& f, Vector<Accumulated>& u) {
  const Vector<Distributed> r = residual(a, u, f);
  axpy(1, times(inverse_diagonal, accumulate(r)), u);
}

inline void gauss_seidel_sweep(const Matrix<>& a, const Vector<Accumulated>& red,
                               const Vector<Accumulated>& black, const Vector<Distributed>& f,
                               Vector<Accumulated>& u) {
  jacobi_step(a, red, f, u);
  jacobi_step(a, black, f, u);
}

}  // namespace course::relaxation
