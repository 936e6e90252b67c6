#pragma once

#include "../course.hpp"

namespace course::relaxation {

inline void jacobi_step(const Matrix<>& a,
                        [[maybe_unused]] const Vector<Accumulated>& inverse_diagonal,
                        const Vector<Distributed>& f, Vector<Accumulated>& u) {
  [[maybe_unused]] const Vector<Distributed> r = residual(a, u, f);
  // GAP: correct u, with accumulate(), times() and axpy(factor, x, y), which adds to y.
}

inline void gauss_seidel_sweep(const Matrix<>& a, const Vector<Accumulated>& red,
                               [[maybe_unused]] const Vector<Accumulated>& black,
                               const Vector<Distributed>& f, Vector<Accumulated>& u) {
  jacobi_step(a, red, f, u);
  // GAP: finish the sweep.
}

}  // namespace course::relaxation
