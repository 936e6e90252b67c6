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

/// B − B Z (Zᵀ B Z)⁻¹ Zᵀ B, under the names that Spectra calls. It is B on what is B-orthogonal to
/// the known vectors Z, and zero on these. Lanczos could miss some of them, since they share an
/// eigenvalue.
template <Real T>
class DeflatedProduct {
 public:
  using Scalar = T;

  DeflatedProduct(const HostCsr& b, const HostCsr& known) : b_(to_eigen<T>(b)), product_(b_) {
    for (Index k = 0; k < known.rows(); ++k) {
      std::vector<T> z(b.rows(), 0);
      known.for_row(k, [&](Index i, double value) { z[i] = value; });
      std::vector<T> image(b.rows());
      product_.perform_op(z.data(), image.data());
      const T whole = dot(image, z.data());
      perform_op(z.data(), image.data());
      const T energy = dot(image, z.data());
      if (!(energy > OrthonormalSet::dependent * whole)) continue;
      for (T& entry : image) entry /= std::sqrt(energy);
      images_.push_back(std::move(image));
      known.for_row(k, [&](Index i, double value) { taken_.add(i, value); });
      taken_.end_row();
    }
  }

  /// The known vectors that are independent, as rows.
  [[nodiscard]] const CsrArrays& taken() const { return taken_; }

  [[nodiscard]] Eigen::Index rows() const { return b_.rows(); }

  void perform_op(const T* x, T* y) const {
    product_.perform_op(x, y);
    for (const std::vector<T>& image : images_) {
      const T part = dot(image, x);
      for (std::size_t i = 0; i < image.size(); ++i) y[i] -= part * image[i];
    }
  }

 private:
  static T dot(const std::vector<T>& u, const T* v) {
    return std::inner_product(u.begin(), u.end(), v, T{0});
  }

  Eigen::SparseMatrix<T> b_;
  Spectra::SparseSymMatProd<T> product_;
  std::vector<std::vector<T>> images_;  // B Z, for a Z that is made orthonormal in B
  CsrArrays taken_;
};

/// The eigenvectors of N v = lambda B v below a threshold, as those of B v = mu (N + shift B) v
/// with the largest mu. Both matrices are scaled alike, to keep Spectra's tolerances meaningful.
/// Any `known` vectors come first, and do not count towards `most`.
template <Real T>
CoarseVectors low_modes(const HostCsr& neumann, const HostCsr& weighted, double threshold,
                        Index most, CoarseShortfall& shortfall, Index restarts = most_restarts,
                        const HostCsr& known = {}) {
  constexpr double hopeless_shift = 1e8;
  constexpr double accuracy = 1e-7;  // of the eigenvalues
  using Product = DeflatedProduct<T>;
  using Cholesky = CholeskyHalves<T>;
  const Index n = neumann.rows();
  Product product(weighted, known);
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
  const Index first_try = known.rows() > 0 ? 24 : 6;  // a system has several times as many
  for (Index wanted = std::min(first_try, sought);; wanted = std::min(2 * wanted, sought)) {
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
    CsrArrays modes = product.taken();
    for (Index k = 0; k < low; ++k) {
      for (Index i = 0; i < n; ++i) modes.add(i, v(i, k));
      modes.end_row();
    }
    return std::move(modes).finish(n);
  }
}

}  // namespace seam::detail
