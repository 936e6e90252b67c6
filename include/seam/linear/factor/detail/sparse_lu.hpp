#pragma once

#include <seam/linear/factor/detail/sparse_cholesky.hpp>
#include <type_traits>
#include <variant>

namespace seam::detail {

/// Pivoted LU on the host, of the matrix with its rows scaled.
template <LuLibrary Library>
class SparseLu {
 public:
  void factor(const HostCsr& given) {
    const Index n = given.rows();
    work_.resize(n);
    scale_.resize(n);
    if (n == 0) return;
    for (Index i = 0; i < n; ++i) {
      const double largest = largest_entry(given, i);
      if (!std::isnormal(largest)) fail_singular();
      scale_[i] = 1 / largest;
    }
    const HostCsr columns = transpose(
        map_entries(given, [&](Index i, Index, double value) { return scale_[i] * value; }));
    if (!pattern_.fits(columns)) {
      pattern_ = {};  // in case the analysis throws
      library_.analyse(columns);
      pattern_ = AnalysedPattern::of(columns);
    }
    const std::span<double> pivots = work_;
    if (!library_.factor(columns, pivots)) fail_singular();
    for (Index j = 0; j < n; ++j) {
      if (!(std::abs(pivots[j]) > vanishing_pivot * largest_entry(columns, j))) fail_singular();
    }
  }

  /// x = A⁻¹ x, without allocating.
  template <Real S>
  void solve(std::span<S> x) {
    const Index n = length(x);
    if (n == 0) return;
    for (Index i = 0; i < n; ++i) work_[i] = scale_[i] * x[i];
    library_.solve(work_);
    for (Index i = 0; i < n; ++i) x[i] = static_cast<S>(work_[i]);
  }

 private:
  [[noreturn]] static void fail_singular() {
    fail("an exact solve met a matrix that is singular to working precision, or not finite");
  }

  static double largest_entry(const HostCsr& a, Index row) {
    double largest = 0;
    a.for_row(row, [&](Index, double value) {
      if (!std::isfinite(value)) fail_singular();
      largest = std::max(largest, std::abs(value));
    });
    return largest;
  }

  Library library_;
  AnalysedPattern pattern_;
  Buffer<double> scale_, work_;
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
  SparseCholesky<ChosenLdl<T>> cholesky_;
  std::conditional_t<General, SparseLu<ChosenLu<T>>, std::monostate> lu_;
  bool definite_ = true;
};

}  // namespace seam::detail
