#pragma once

#include <seam/linear/linear_solver.hpp>

namespace seam {
namespace detail {

template <Iteration K, Real S, Smoother<S> P>
struct InnerIteration {
  PreparedLinearSolver<K, P, Matrix<Sell, S>> solver;

  void apply(const Vector<Distributed, S>& r, Vector<Accumulated, S>& w) {
    fill(w, 0);
    solver.improve(r, w);
  }
  void update(const Matrix<Csr, S>& a) { solver.update(a); }
};

}  // namespace detail

/// An iteration as a preconditioner, a subdomain solver or a coarse solver. It is no fixed linear
/// map, so the iteration around it must be flexible. Stopping short of the tolerance is no error.
template <Iteration K = CG<>, Smoother P = AMG>
  requires detail::Compatible<K, P>
struct InnerSolve {
  K method{};
  P preconditioner{};
  double tolerance = 1e-2;
  int max_iterations = 100;

  [[nodiscard]] SmootherProperties properties() const {
    return {.linear = false, .reentrant = detail::properties_of(preconditioner).reentrant};
  }

  template <Real S>
  [[nodiscard]] detail::InnerIteration<K, S, P> build(const Matrix<Csr, S>& a) const {
    return {{method,
             preconditioner,
             {tolerance, max_iterations},
             [&] { return Matrix<Sell, S>(a); },
             a}};
  }
};

}  // namespace seam
