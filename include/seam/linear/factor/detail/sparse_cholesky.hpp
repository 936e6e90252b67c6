#pragma once

#include <cmath>
#include <seam/linear/factor/detail/factor_library.hpp>

namespace seam::detail {

/// P A Pᵀ = L D Lᵀ on the host. No solve allocates.
template <LdlLibrary Library>
class SparseCholesky {
 public:
  /// Whether the symmetric matrix is positive definite. An unchanged pattern keeps its ordering.
  bool factor(const HostCsr& a) {
    work_.resize(a.rows());
    pivots_.resize(a.rows());
    if (a.rows() == 0) return true;
    const HostCsr columns = transpose(a);
    for (Index j = 0; j < a.rows(); ++j) {
      if (!(diagonal(columns, j) > 0)) return false;
    }
    if (!pattern_.fits(columns)) {
      pattern_ = {};  // in case the analysis throws
      place_ = library_.analyse(columns);
      pattern_ = AnalysedPattern::of(columns);
    }
    if (!library_.factor(columns, pivots_)) return false;
    for (Index j = 0; j < a.rows(); ++j) {
      if (!(pivots_[place_[j]] > vanishing_pivot * diagonal(columns, j))) return false;
    }
    return true;
  }

  [[nodiscard]] Index size() const { return length(work_); }

  /// x = A⁻¹ x.
  template <Real S>
  void solve(std::span<S> x) {
    const Index n = length(x);
    if (n == 0) return;
    for (Index i = 0; i < n; ++i) work_[place_[i]] = x[i];
    library_.forward(work_);
    for (Index i = 0; i < n; ++i) work_[i] /= pivots_[i];
    library_.backward(work_);
    for (Index i = 0; i < n; ++i) x[i] = static_cast<S>(work_[place_[i]]);
  }

  /// y = C⁻¹ x, where C = Pᵀ L √D, so that A = C Cᵀ.
  void solve_root(const double* x, double* y) {
    for (Index i = 0; i < size(); ++i) work_[place_[i]] = x[i];
    library_.forward(work_);
    for (Index i = 0; i < size(); ++i) y[i] = work_[i] / std::sqrt(pivots_[i]);
  }

  /// y = C⁻ᵀ x.
  void solve_transposed_root(const double* x, double* y) {
    for (Index i = 0; i < size(); ++i) work_[i] = x[i] / std::sqrt(pivots_[i]);
    library_.backward(work_);
    for (Index i = 0; i < size(); ++i) y[i] = work_[place_[i]];
  }

 private:
  static double diagonal(const HostCsr& a, Index row) {
    double entry = 0;
    a.for_row(row, [&](Index j, double value) { entry = j == row ? value : entry; });
    return entry;
  }

  Library library_;
  AnalysedPattern pattern_;
  Buffer<Index> place_;
  Buffer<double> pivots_, work_;
};

}  // namespace seam::detail
