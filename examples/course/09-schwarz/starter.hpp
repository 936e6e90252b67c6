#pragma once

#include "../course.hpp"

namespace course::schwarz {

inline Vector<Accumulated> balanced([[maybe_unused]] const Matrix<>& a, const Solve& local,
                                    const Solve& coarse, const Vector<Distributed>& r) {
  Vector<Accumulated> w = coarse(r);
  axpy(1, local(r), w);  // GAP: this is the additive form. residual(a, w, r) is what w leaves of r.
  return w;
}

}  // namespace course::schwarz
