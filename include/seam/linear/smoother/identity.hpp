#pragma once

#include <seam/linear/smoother/smoother.hpp>

namespace seam {

/// No preconditioner.
struct Identity {
  static constexpr bool reentrant = true;

  template <LinearOperator A>
  static Identity build(const A& /*a*/) {
    return {};
  }

  template <VectorForm F, Real S>
  static void apply(const Vector<F, S>& r, Vector<Accumulated, S>& w) {
    detail::convert(r, w);
  }
};

}  // namespace seam
