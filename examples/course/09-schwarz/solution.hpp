#pragma once

#include "../course.hpp"

namespace course::schwarz {

inline Vector<Accumulated> balanced(const Matrix<>& a, const Solve& local, const Solve& coarse,
                                    const Vector<Distributed>& r) {
  Vector<Accumulated> w = coarse(r);
  axpy(1, local(residual(a, w, r)), w);
  axpy(1, coarse(residual(a, w, r)), w);
  return w;
}

}  // namespace course::schwarz
