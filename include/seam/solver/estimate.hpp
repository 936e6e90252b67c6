#pragma once

#include <cmath>
#include <seam/fem/assembly/weak_form.hpp>
#include <seam/fem/p1.hpp>
#include <seam/linear/linear_solver.hpp>
#include <seam/mesh/repartition.hpp>
#include <vector>

namespace seam {

/// An estimate of ‖∇(u − u_h)‖.
struct ErrorEstimate {
  /// On each of this rank's cells.
  std::vector<double> cells{};
  /// On the whole mesh.
  double total = 0;
};

namespace detail {

template <int D>
Point<D> linear_gradient(const Simplex<D>& simplex, std::span<const Index> unknowns,
                         const Mirror<double>& values) {
  Point<D + 1> nodal{};
  for (int k = 0; k <= D; ++k) nodal[k] = values[unknowns[k]] - values[unknowns[0]];
  return combination(nodal, simplex.gradients);
}

/// Collective. The gradient's L2 projection onto P1, smoothed by two Jacobi steps for the
/// Laplacian.
template <int D>
std::vector<Mirror<double>> recovered_gradient(const Function<D>& u) {
  const SpaceData<D>& space = u.space.data();
  const WeakForm<D> form(u.space, cell_kernel<P1, D>);
  auto projection = LinearSolver<CG<>, Jacobi, Csr>{.tolerance = 1e-9}.prepare(form.mass());
  const Matrix<> laplacian = form.equations({}).matrix;
  const auto jacobi = Jacobi{.omega = 2.0 / 3}.build(laplacian);

  const Mirror<double> values(u.values.view());
  std::vector<std::vector<double>> loads(D, std::vector<double>(space.layout.size(), 0.0));
  for (Index cell = 0; cell < space.mesh.data().cell_count(); ++cell) {
    const auto x = corners(space.mesh.data(), cell);
    const Simplex<D> simplex(x);
    const Point<D> gradient = linear_gradient(simplex, space.of_cell(cell), values);
    for (int k = 0; const Index i : space.of_cell(cell)) {
      Point<D + 1> centre;  // of mass of the shape function
      for (int l = 0; l <= D; ++l) centre[l] = (l == k ? 2.0 : 1.0) / (D + 2);
      ++k;
      const double measure =
          simplex.measure * revolution(space.mesh.data(), combination(centre, x));
      for (int axis = 0; axis < D; ++axis) loads[axis][i] += gradient[axis] * measure / (D + 1);
    }
  }

  std::vector<Mirror<double>> components;
  Vector<Accumulated> step(space.layout);
  for (const auto& load : loads) {
    Vector<Accumulated> component(space.layout);
    projection.improve({space.layout, load}, component);
    for (int k = 0; k < 2; ++k) {
      jacobi.apply(laplacian * component, step);
      axpy(-1, step, component);
    }
    components.emplace_back(component.view());
  }
  return components;
}

/// ‖∇e‖² on a cell, for the quadratic e that has this Hessian and vanishes at the vertices:
/// e = Σ −⅛ (tᵀ H t) 4 λi λj over the edges t.
template <int D>
double bump_energy(const Corners<D>& x, const Simplex<D>& simplex, const Tensor<D>& hessian) {
  Fixed<Point<D>, D + 1> at_vertex{};  // ∇e is linear
  for (int i = 0; i <= D; ++i) {
    Point<D + 1> slopes{};
    for (int j = 0; j <= D; ++j)
      slopes[j] = -dot(difference(x[i], x[j]), combination(difference(x[i], x[j]), hessian)) / 2;
    at_vertex[i] = combination(slopes, simplex.gradients);
  }
  double sum = 0;
  for (int i = 0; i <= D; ++i) {
    for (int j = 0; j <= D; ++j) sum += (i == j ? 2 : 1) * dot(at_vertex[i], at_vertex[j]);
  }
  return sum * simplex.measure / ((D + 1) * (D + 2));
}

}  // namespace detail

/// Collective. Bank and Xu's estimate for a P1 function: it recovers a smooth gradient, and takes
/// the error of interpolating a quadratic with those second derivatives. It does not know the
/// equation, and so overestimates along a jump in the diffusion.
template <int D>
  requires Dimension<D>
ErrorEstimate estimate_error(const Function<D>& u) {
  const auto& space = u.space.data();
  detail::require_simplices(
      space.mesh.data(), "the error estimate",
      "compare with the solution on a uniformly refined mesh, or mesh the domain with simplices");
  if (space.element.nodes != detail::entity_masks(*space.element.table, 0))
    detail::fail("the error estimate is for P1 elements");
  const auto gradient = detail::recovered_gradient(u);
  ErrorEstimate estimate;
  detail::ExactSum squares;
  for (Index cell = 0; cell < space.mesh.data().cell_count(); ++cell) {
    const auto x = detail::corners(space.mesh.data(), cell);
    const detail::Simplex<D> simplex(x);
    Tensor<D> hessian{};
    for (int k = 0; k < D; ++k)
      hessian[k] = detail::linear_gradient(simplex, space.of_cell(cell), gradient[k]);
    const double square = detail::bump_energy<D>(x, simplex, hessian) *
                          detail::revolution(space.mesh.data(), detail::centroid<D>(x));
    squares.add(square);
    estimate.cells.push_back(std::sqrt(square));
  }
  estimate.total = std::sqrt(detail::sum_over(space.layout.communicator(), squares));
  return estimate;
}

/// Gives subdomains equal errors, and so makes them small where the error is large. This pays only
/// if each is then refined to the same size. No cell weighs less than a millionth of the whole
/// error.
inline PartitionWeights error_weights(const ErrorEstimate& estimate) {
  PartitionWeights weights{.cells = estimate.cells};
  for (double& weight : weights.cells)
    weight = estimate.total > 0 ? (weight / estimate.total) + 1e-6 : 1;
  return weights;
}

}  // namespace seam
