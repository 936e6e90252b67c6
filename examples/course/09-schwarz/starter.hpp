#pragma once

#include "../course.hpp"

namespace course::schwarz {

inline Vector<Accumulated> balanced([[maybe_unused]] const Matrix<>& a, const Solve& local,
                                    const Solve& coarse, const Vector<Distributed>& r) {
  Vector<Accumulated> w = coarse(r);
  // GAP: replace the next line, which gives the additive form, by a local correction and then a
  // coarse one. Each is for what w then leaves of r, which is residual(a, w, r).
  axpy(1, local(r), w);
  return w;
}

}  // namespace course::schwarz
