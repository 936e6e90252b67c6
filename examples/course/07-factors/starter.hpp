#pragma once

#include "../course.hpp"

namespace course::factors {

inline Vector<Accumulated> ilu_solve(const Substitutions& factors, const Vector<Distributed>& r) {
  return accumulate(factors.outward(distribute(factors.scale(factors.inward(accumulate(r))))));
}

inline Vector<Accumulated> iul_solve(const Substitutions& factors, const Vector<Distributed>& r) {
  // GAP: replace the call of ilu_solve() by its three pieces in the other order, with one
  // accumulate() and no distribute().
  return ilu_solve(factors, r);
}

}  // namespace course::factors
