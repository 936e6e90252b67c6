#pragma once

#include "../course.hpp"

namespace course::factors {

inline Vector<Accumulated> ilu_solve(const Substitutions& factors, const Vector<Distributed>& r) {
  return accumulate(factors.outward(distribute(factors.scale(factors.inward(accumulate(r))))));
}

inline Vector<Accumulated> iul_solve(const Substitutions& factors, const Vector<Distributed>& r) {
  return factors.inward(factors.scale(accumulate(factors.outward(r))));
}

}  // namespace course::factors
