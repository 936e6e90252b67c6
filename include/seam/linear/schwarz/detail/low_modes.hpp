#pragma once

#include <Spectra/MatOp/SparseSymMatProd.h>
#include <Spectra/SymGEigsSolver.h>
#include <seam/linear/factor/detail/eigen_matrix.hpp>
#include <seam/linear/factor/detail/sparse_cholesky.hpp>
#include <seam/linear/schwarz/coarse_space.hpp>

namespace seam::detail {

/// The Lanczos restarts after which the eigensolver gives up.
inline constexpr Index most_restarts = 300;

/// The two halves of a Cholesky solve, under the names that Spectra calls.
template <Real T>
struct CholeskyHalves {
  using Scalar = T;
  SparseCholesky<ChosenLdl<T>>* factors;

  [[nodiscard]] Eigen::Index rows() const { return factors->size(); }
  void lower_triangular_solve(const T* x, T* y) const { factors->solve_root(x, y); }
  void upper_triangular_solve(const T* x, T* y) const { factors->solve_transposed_root(x, y); }
};

/// The eigenvectors of N v = lambda B v below a threshold, as those of B v = mu (N + shift B) v
/// with the largest mu. Both matrices are scaled alike, to keep Spectra's tolerances meaningful.
template <Real T>
CoarseVectors low_modes(const HostCsr& neumann, const HostCsr& weighted, double threshold,
                        Index most, CoarseShortfall& shortfall, Index restarts = most_restarts) {
  constexpr double hopeless_shift = 1e8;
  constexpr double accuracy = 1e-7;  // of the eigenvalues
  using Product = Spectra::SparseSymMatProd<T>;
  using Cholesky = CholeskyHalves<T>;
  const Index n = neumann.rows();
  const auto b = to_eigen<T>(weighted);
  Product product(b);
  SparseCholesky<ChosenLdl<T>> factors;
  Cholesky cholesky{&factors};
  // N is semidefinite if the matrix has no positive couplings, and nearly so otherwise.
  double shift = threshold / 10;
  const auto shifted_row = [&](Index i, RowSum& row) {
    neumann.for_row(i, [&](Index j, double value) { row.add(j, value); });
    weighted.for_row(i, [&](Index j, double value) { row.add(j, shift * value); });
  };
  while (!factors.factor(build_rows(n, n, neumann.entries(), shifted_row))) {
    shift *= 4;
    if (shift > hopeless_shift) fail("GenEO needs a positive definite matrix; use Nicolaides");
  }
  // One more than there is room for shows whether any are left out.
  const Index sought = std::min(most, n - 2) + 1;
  for (Index wanted = std::min(6, sought);; wanted = std::min(2 * wanted, sought)) {
    Spectra::SymGEigsSolver<Product, Cholesky, Spectra::GEigsMode::Cholesky> solver(
        product, cholesky, wanted, std::min(n, (2 * wanted) + 12));
    solver.init();
    solver.compute(Spectra::SortRule::LargestAlge, restarts, accuracy);
    const auto mu = solver.eigenvalues();
    Index low = 0;
    while (low < mu.size() && mu[low] * (threshold + shift) > 1) ++low;
    if (low == wanted && wanted < sought) continue;
    shortfall.unconverged += solver.info() == Spectra::CompInfo::Successful ? 0 : 1;
    shortfall.cut_short += low > most ? 1 : 0;
    low = std::min(low, most);
    const auto v = solver.eigenvectors(low);
    CsrArrays modes;
    for (Index k = 0; k < low; ++k) {
      for (Index i = 0; i < n; ++i) modes.add(i, v(i, k));
      modes.end_row();
    }
    return std::move(modes).finish(n);
  }
}

}  // namespace seam::detail
