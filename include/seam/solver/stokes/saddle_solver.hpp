// The algebra of a Stokes solve, which is the same in every dimension.
#pragma once

#include <seam/linear/linear_solver.hpp>
#include <seam/linear/smoother/any_smoother.hpp>
#include <seam/solver/stokes/minres.hpp>

namespace seam::detail {

/// The system [A B'; B 0], in which A is one scalar matrix for each component of the velocity.
struct SaddleBlocks {
  Matrix<> whole;
  Matrix<> viscous;
  int components;
  /// For each position of the scalar matrix, that of its first component in the whole.
  Array<Index> velocity_at;
  /// For each position in the whole: 1 / Q at a pressure, and zero elsewhere.
  Array<double> inverse_mass;
};

/// diag(A, Q)⁻¹, where the mass matrix Q of the pressures, over the viscosity, stands for B A⁻¹ B'.
/// For a stable element the two are equivalent on any mesh, and so the iterations do not grow under
/// refinement (Silvester and Wathen, 1994).
template <OnUse Use = void>
class SaddlePreconditioner {
 public:
  /// Collective.
  SaddlePreconditioner(SaddleBlocks blocks, const AnySmoother<>& recipe)
      : blocks_(std::move(blocks)),
        viscous_(recipe.build(blocks_.viscous)),
        force_(blocks_.viscous.layout()),
        velocity_(blocks_.viscous.layout()) {}

  /// Collective.
  void apply(const Vector<Distributed>& r, Vector<Accumulated>& w) {
    const auto in = r.view();
    const auto out = w.view();
    const auto at = blocks_.velocity_at;
    const auto inverse_mass = blocks_.inverse_mass;
    const auto force = force_.view();
    const auto velocity = velocity_.view();
    for_each(
        "seam::pressure block", w.size(),
        KOKKOS_LAMBDA(Index i) { out(i) = inverse_mass(i) * in(i); });
    for (int k = 0; k < blocks_.components; ++k) {
      for_each(
          "seam::take component", length(at), KOKKOS_LAMBDA(Index i) { force(i) = in(at(i) + k); });
      viscous_.apply(force_, velocity_);
      for_each(
          "seam::put component", length(at),
          KOKKOS_LAMBDA(Index i) { out(at(i) + k) = velocity(i); });
    }
  }

 private:
  SaddleBlocks blocks_;
  AnyPreconditioner<double> viscous_;
  Vector<Distributed> force_;
  Vector<Accumulated> velocity_;
};

/// Its recipe.
template <OnUse Use = void>
struct SaddleRecipe {
  SaddleBlocks blocks;
  AnySmoother<> viscous;

  [[nodiscard]] SaddlePreconditioner<Use> build(const Matrix<>& /*whole*/) const {
    return {blocks, viscous};
  }
};

/// Collective.
template <OnUse Use = void>
SolveReport solve_saddle(const SaddleBlocks& blocks, const AnySmoother<>& viscous,
                         const Control& control, const Vector<Distributed>& b,
                         Vector<Accumulated>& x) {
  if (const SmootherProperties is = viscous.properties(); !is.symmetric || !is.linear)
    fail("MINRES needs a symmetric preconditioner with no inner iteration; choose one such as AMG");
  const LinearSolver<Minres, SaddleRecipe<Use>, Csr> solver{
      .preconditioner = {blocks, viscous},
      .tolerance = control.tolerance,
      .max_iterations = control.max_iterations,
      .monitor = control.monitor};
  return solver.solve(blocks.whole, b, x);
}

}  // namespace seam::detail
