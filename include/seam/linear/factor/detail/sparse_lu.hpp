#pragma once

#include <Eigen/SparseLU>
#include <array>
#include <seam/linear/factor/detail/sparse_cholesky.hpp>
#include <type_traits>
#include <variant>

namespace seam::detail {

/// Pivoted LU on the host, of the matrix with its rows scaled. T is always double.
template <Real T>
class SparseLu {
 public:
  /// Eigen's own LU solve allocates, so its supernodes are copied into plain triangles.
  void factor(const HostCsr& given) {
    const Index n = given.rows();
    work_.resize(n);
    scale_.resize(n);
    if (n == 0) return;
    const Sparse a = to_eigen<T>(build_rows(n, n, given.entries(), [&](Index i, RowSum& row) {
      T largest = 0;
      given.for_row(i, [&](Index, double value) { largest = std::max(largest, std::abs(value)); });
      if (!std::isnormal(largest)) fail_singular();
      scale_[i] = 1 / largest;
      given.for_row(i, [&](Index j, double value) { row.add(j, scale_[i] * value); });
    }));
    Eigen::SparseLU<Sparse> lu(a);
    if (lu.info() != Eigen::Success) fail_singular();
    row_place_ = places(lu.rowsPermutation());
    column_place_ = places(lu.colsPermutation());
    std::array<Buffer<Triplet>, 2> parts;
    const auto collect = [&]<class Part>(const Part& part, bool below, bool above) {
      for (Index k = 0; k < n; ++k) {
        for (typename Part::InnerIterator it(part, k); it; ++it) {
          const Triplet entry{narrow(it.row()), narrow(it.col()), it.value()};
          const bool is_below = entry.row > entry.column;
          if (is_below ? below : above) parts[is_below ? 0 : 1].push_back(entry);
        }
      }
    };
    if constexpr (requires { lu.matrixU().toSparse(); }) {
      collect(lu.matrixL().toSparse(), true, false);
      collect(lu.matrixU().toSparse(), false, true);
    } else {
      // Eigen 3.4 has no call for the factors. Its supernodes hold L and U's diagonal blocks.
      collect(lu.matrixU().m_mapL, true, true);
      collect(lu.matrixU().m_mapU, false, true);
    }
    lower_ = to_eigen<T>(from_triplets(n, n, parts[0]));
    upper_ = to_eigen<T>(from_triplets(n, n, parts[1]));
    for (Index j = 0; j < n; ++j) {
      T largest = 0;
      for (typename Sparse::InnerIterator it(a, j); it; ++it)
        largest = std::max(largest, std::abs(it.value()));
      const T pivot = upper_.coeff(column_place_[j], column_place_[j]);
      if (!(std::abs(pivot) > vanishing_pivot * largest)) fail_singular();
    }
  }

  /// x = A⁻¹ x, without allocating.
  template <Real S>
  void solve(std::span<S> x) {
    const Index n = length(x);
    Eigen::Map<Eigen::Vector<T, Eigen::Dynamic>> y(work_.data(), n);
    for (Index i = 0; i < n; ++i) work_[row_place_[i]] = scale_[i] * x[i];
    lower_.template triangularView<Eigen::UnitLower>().solveInPlace(y);
    upper_.template triangularView<Eigen::Upper>().solveInPlace(y);
    for (Index i = 0; i < n; ++i) x[i] = static_cast<S>(work_[column_place_[i]]);
  }

 private:
  using Sparse = Eigen::SparseMatrix<T>;

  [[noreturn]] static void fail_singular() {
    fail("an exact solve met a matrix that is singular to working precision, or not finite");
  }

  Sparse lower_, upper_;
  std::vector<Index> row_place_, column_place_;
  std::vector<T> scale_, work_;
};

/// Cholesky for a symmetric positive definite matrix, and for any other LU if it is `General`.
template <Real T, bool General>
class SparseFactors {
 public:
  void factor(const HostCsr& a, bool symmetric) {
    definite_ = symmetric && cholesky_.factor(a);
    if (definite_) return;
    cholesky_ = {};
    if constexpr (General) {
      lu_.factor(a);
    } else {
      fail("Cholesky needs a symmetric positive definite matrix, and this one is not");
    }
  }

  template <Real S>
  void solve(std::span<S> x) {
    if constexpr (General) {
      if (!definite_) return lu_.solve(x);
    }
    cholesky_.solve(x);
  }

 private:
  SparseCholesky<T> cholesky_;
  std::conditional_t<General, SparseLu<T>, std::monostate> lu_;
  bool definite_ = true;
};

}  // namespace seam::detail
