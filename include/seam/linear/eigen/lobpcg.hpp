#pragma once

#include <optional>
#include <seam/comm/warnings.hpp>
#include <seam/linear/detail/goal.hpp>
#include <seam/linear/eigen/detail/mode_judge.hpp>
#include <seam/linear/eigen/detail/search_space.hpp>
#include <seam/linear/multigrid/amg.hpp>
#include <seam/linear/smoother/any_smoother.hpp>

namespace seam {

/// The lowest solutions of K x = λ M x.
struct Eigenpairs {
  /// Rising, and each as often as it is repeated.
  std::vector<double> eigenvalues;
  /// M-orthonormal. The entry of greatest magnitude is positive.
  std::vector<Vector<Accumulated>> vectors;
  /// Its residual is the largest ‖Kx − λMx‖ / |λ|, in the norm of diag(M)⁻¹.
  SolveReport report;
};

namespace detail {

/// Collective. A copy of x or of −x, whichever has the greater entry.
inline Vector<Accumulated> with_fixed_sign(const Vector<Accumulated>& x) {
  double greatest = 0;
  double least = 0;
  for (const double value : x.to_host()) {
    greatest = std::max(greatest, value);
    least = std::min(least, value);
  }
  const Communicator& comm = x.layout().communicator();
  greatest = max_over(comm, greatest);
  Vector<Accumulated> turned = x;
  if (greatest < -min_over(comm, least)) scale(-1, turned);
  return turned;
}

/// Collective. Knyazev's locally optimal block preconditioned conjugate gradients:
///   W = T (K X − M X Θ),   X ← the lowest Ritz vectors in the span of X, W and the last steps.
/// Pair j converges at a rate set by its gap to the first eigenvalue beyond the block, so the block
/// has some *guard* vectors beyond those wanted.
template <OnUse Use = void>
Eigenpairs lowest_pairs(const Matrix<>& k, const Matrix<>& m, Index count, AnySmoother<> recipe,
                        std::optional<AnySmoother<>> second_try, const Control& control) {
  constexpr int patience = 80;  // about four times what multigrid takes where it works well
  validate(control);
  if (count < 1) fail("the count of eigenvalues must be at least 1, not ", count);
  const Pencil<> pencil(k, m);
  if (count > pencil.free_count) {
    fail("the count of eigenvalues is ", count, ", but there are only ", pencil.free_count,
         " free unknowns; lower it, or refine the mesh");
  }
  const GlobalIndex guards = 3 + (count / 5);  // three span a multiple eigenvalue of a cube
  const Index width = narrow(std::min(count + guards, pencil.free_count));

  double shift = 0;
  const auto build = [&] {
    return recipe.build(pencil.definite(shift, recipe.properties().exact));
  };
  auto t = build();

  SearchSpace<> space(pencil, width);
  ModeJudge<> judge(count, control);
  for (;;) {
    const auto r = space.residuals();
    const auto gross = space.products().norms(space.x(), pencil.gross_weights.device());
    if (!judge.proceed(space.theta(), space.products().norms(r, pencil.weights.device()), gross))
      break;
    if (second_try && judge.report().iterations >= patience) {
      warn(k.layout().communicator(),
           "the search for eigenvalues turns to its second try of a preconditioner, since ",
           patience, " iterations have not been enough");
      recipe = *second_try;
      second_try.reset();
      t = build();
    }
    // T must be definite. If K + shift M proves not to be, the shift goes beyond the lowest Ritz
    // value by the spread of all.
    if (const auto& theta = space.theta(); theta[0] + shift < -ModeJudge<>::rounding * gross[0]) {
      shift = theta.back() - (2 * theta[0]);
      t = build();
    }
    for (Index column = 0; const Index j : judge.active()) {
      auto w = space.w()[column++];
      t.apply(r[j], w);
      pencil.confine(w);
    }
    space.step(judge.active());
  }

  Eigenpairs pairs{space.theta(), {}, judge.report()};
  pairs.eigenvalues.resize(count);
  for (Index j = 0; j < count; ++j) pairs.vectors.push_back(with_fixed_sign(space.x()[j]));
  return pairs;
}

}  // namespace detail

/// A recipe for the lowest eigenvalues of K x = λ M x, for a symmetric K and a positive definite M.
/// K may be singular. An unknown where M's diagonal is zero must have only a diagonal entry in K,
/// and is zero in every eigenvector.
template <Smoother P = AMG>
struct LOBPCG {
  int count = 1;
  P preconditioner{};
  double tolerance = Control{}.tolerance;
  int max_iterations = Control{}.max_iterations;
  std::function<void(int, double)> monitor{};
  /// Takes over, with a warning, if the iteration is slow. Direct{} suits thin plates.
  std::optional<AnySmoother<>> second_try{};

  /// Collective.
  [[nodiscard]] Eigenpairs solve(const Matrix<>& stiffness, const Matrix<>& mass) const {
    return detail::lowest_pairs(stiffness, mass, count, preconditioner, second_try,
                                {tolerance, max_iterations, monitor});
  }
};

}  // namespace seam
