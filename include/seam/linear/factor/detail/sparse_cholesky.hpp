#pragma once

#include <metis.h>
#include <seam/graph/detail/own_random_state.hpp>

#include <Eigen/SparseCholesky>
#include <limits>
#include <memory>
#include <seam/algebra/detail/host_csr.hpp>
#include <vector>

namespace seam::detail {

/// Eigen's compressed columns.
template <Real T>
Eigen::SparseMatrix<T> to_eigen(const HostCsr& a) {
  const HostCsr columns = transpose(a);
  Eigen::SparseMatrix<T> matrix(a.rows(), a.columns);
  matrix.resizeNonZeros(columns.entries());
  std::ranges::copy(columns.starts, matrix.outerIndexPtr());
  std::ranges::copy(columns.indices, matrix.innerIndexPtr());
  std::ranges::copy(columns.values, matrix.valuePtr());
  return matrix;
}

/// Minimum degree for a small matrix, and METIS's nested dissection where that pays.
struct FillReducingOrder {
  template <Real T>
  void operator()(const Eigen::SparseMatrix<T>& a, Eigen::PermutationMatrix<-1, -1, int>& order) {
    constexpr idx_t large = 5000;
    auto size = static_cast<idx_t>(a.rows());
    if (size < large) return Eigen::AMDOrdering<int>()(a, order);
    std::vector<idx_t> starts{0};
    std::vector<idx_t> neighbours;
    for (idx_t j = 0; j < size; ++j) {
      for (typename Eigen::SparseMatrix<T>::InnerIterator it(a, j); it; ++it) {
        if (it.index() != j) neighbours.push_back(it.index());
      }
      starts.push_back(length(neighbours));
    }
    std::vector<idx_t> old(size);
    std::vector<idx_t> fresh(size);
    [[maybe_unused]] const OwnRandomState for_metis;
    if (METIS_NodeND(&size, starts.data(), neighbours.data(), nullptr, nullptr, old.data(),
                     fresh.data()) != METIS_OK) {
      fail("METIS could not order ", size, " unknowns for an exact solve");
    }
    order.resize(size);
    std::ranges::copy(old, order.indices().data());
  }
};

/// A pivot this small beside its matrix entries is rounding error.
inline constexpr double vanishing_pivot = 16 * std::numeric_limits<double>::epsilon();

inline std::vector<Index> places(const auto& permutation) {
  return {permutation.indices().data(), permutation.indices().data() + permutation.size()};
}

/// L D Lᵀ on the host. T is always double; as a template, Eigen's solver is compiled only on use.
template <Real T>
class SparseCholesky {
 public:
  /// Whether the symmetric matrix is positive definite. An unchanged pattern keeps its ordering.
  bool factor(const HostCsr& a) {
    work_.resize(a.rows());
    if (a.rows() == 0) return true;
    const auto matrix = to_eigen<T>(a);
    const std::span starts(matrix.outerIndexPtr(), a.starts.size());
    const std::span indices(matrix.innerIndexPtr(), matrix.nonZeros());
    if (!std::ranges::equal(starts, starts_) || !std::ranges::equal(indices, indices_)) {
      factors_ = std::make_unique<Factors>();
      factors_->analyzePattern(matrix);
      starts_.assign(starts.begin(), starts.end());
      indices_.assign(indices.begin(), indices.end());
      place_ = places(factors_->permutationP());
    }
    factors_->factorize(matrix);
    if (factors_->info() != Eigen::Success) return false;
    const auto pivots = factors_->vectorD();
    pivots_.assign(pivots.data(), pivots.data() + pivots.size());
    for (Index i = 0; i < a.rows(); ++i) {
      if (!(pivots_[place_[i]] > vanishing_pivot * std::abs(matrix.coeff(i, i)))) return false;
    }
    return true;
  }

  /// x = A⁻¹ x, without allocating.
  template <Real S>
  void solve(std::span<S> x) {
    const Index n = length(x);
    if (n == 0) return;
    Eigen::Map<Eigen::Vector<T, Eigen::Dynamic>> y(work_.data(), n);
    for (Index i = 0; i < n; ++i) work_[place_[i]] = x[i];
    factors_->matrixL().solveInPlace(y);
    for (Index i = 0; i < n; ++i) work_[i] /= pivots_[i];
    factors_->matrixU().solveInPlace(y);
    for (Index i = 0; i < n; ++i) x[i] = static_cast<S>(work_[place_[i]]);
  }

 private:
  using Factors = Eigen::SimplicialLDLT<Eigen::SparseMatrix<T>, Eigen::Lower, FillReducingOrder>;

  std::unique_ptr<Factors> factors_;
  std::vector<Index> starts_, indices_, place_;
  std::vector<T> pivots_, work_;
};

}  // namespace seam::detail
