#pragma once

#include <utility>

#include "../course.hpp"

namespace course::gradients {

/// Takes some steps from zero.
inline Vector<Accumulated> conjugate_gradients(const Matrix<>& a, const Vector<Distributed>& f,
                                               int steps) {
  Vector<Accumulated> u(a.layout());
  Vector<Distributed> r = f;
  Vector<Accumulated> s = accumulate(r);
  double sigma = dot(s, r);
  for (int step = 0; step < steps; ++step) {
    const Vector<Distributed> v = a * s;
    const double alpha = sigma / dot(s, v);
    axpy(alpha, s, u);
    axpy(-alpha, v, r);
    const Vector<Accumulated> w = accumulate(r);
    // GAP: replace the next two lines, which make this steepest descent. Keep the old sigma before
    // you overwrite it, and then set s = w + (new sigma / old sigma) s in place of s = w.
    // xpay(x, b, y) sets y = x + b y.
    sigma = dot(w, r);
    s = w;
  }
  return u;
}

}  // namespace course::gradients
