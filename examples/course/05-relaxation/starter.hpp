#pragma once

#include "../course.hpp"

namespace course::relaxation {

inline void jacobi_step(const Matrix<>& a,
                        [[maybe_unused]] const Vector<Accumulated>& inverse_diagonal,
                        const Vector<Distributed>& f, Vector<Accumulated>& u) {
  [[maybe_unused]] const Vector<Distributed> r = residual(a, u, f);
  // GAP: add a line here that adds D⁻¹ r to u. It takes accumulate(), times() and axpy().
  // axpy(factor, x, y) adds factor times x to y.
}

inline void gauss_seidel_sweep(const Matrix<>& a, const Vector<Accumulated>& red,
                               [[maybe_unused]] const Vector<Accumulated>& black,
                               const Vector<Distributed>& f, Vector<Accumulated>& u) {
  jacobi_step(a, red, f, u);
  // GAP: add a line here that does the same for the black nodes.
}

}  // namespace course::relaxation
