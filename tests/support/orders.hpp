#pragma once

#include <numbers>
#include <seam/fem/norms.hpp>
#include <seam/mesh/box.hpp>
#include <seam/solver/solver.hpp>

#include "support/support.hpp"

inline constexpr double pi = std::numbers::pi;

template <int D>
struct Wave {
  double factor;
  KOKKOS_INLINE_FUNCTION double operator()(seam::Point<D> x) const {
    double value = factor;
    for (int k = 0; k < D; ++k) value *= std::cos(pi * x[k]);
    return value;
  }
};

/// Checks the orders of convergence between a box and its refinement.
template <class E, int D>
void check_orders(int cells, bool neumann) {
  using namespace seam;
  Box<D> shape;
  shape.cells.fill(cells);
  Problem problem{.source = Wave<D>{D * pi * pi}};
  if (!neumann) problem = problem.dirichlet("*", Wave<D>{1});
  const auto mesh = box(world(), shape, {.subdomains = 5});
  const auto coarse = Solver<E>{.tolerance = 1e-10}.solve(mesh, problem);
  const auto fine = Solver<E>{.tolerance = 1e-10}.solve(refine(mesh), problem);
  CHECK(std::log2(l2_error(coarse, Wave<D>{1}) / l2_error(fine, Wave<D>{1})) > E::degree + 0.8);
  CHECK(std::log2(h1_error(coarse, Wave<D>{1}) / h1_error(fine, Wave<D>{1})) > E::degree - 0.15);
}
