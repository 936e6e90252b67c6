#pragma once

// The factorisations of a build without SuiteSparse. T is always double; as templates, Eigen's
// solvers are compiled only on use.

#include <Eigen/SparseCholesky>
#include <Eigen/SparseLU>
#include <array>
#include <memory>
#include <seam/linear/factor/detail/eigen_matrix.hpp>
#include <seam/linear/factor/detail/nested_dissection.hpp>

namespace seam::detail {

/// Minimum degree for a small matrix, and nested dissection where that pays.
struct FillReducingOrder {
  template <Real T>
  void operator()(const Eigen::SparseMatrix<T>& a, Eigen::PermutationMatrix<-1, -1, int>& order) {
    if (a.rows() < worth_dissecting) return Eigen::AMDOrdering<int>()(a, order);
    order.resize(a.rows());
    std::ranges::copy(nested_dissection(std::span(a.outerIndexPtr(), a.cols() + 1),
                                        std::span(a.innerIndexPtr(), a.nonZeros())),
                      order.indices().data());
  }
};

inline Buffer<Index> places(const Eigen::PermutationMatrix<-1, -1, int>& permutation) {
  return {permutation.indices().data(), permutation.indices().data() + permutation.size()};
}

/// An LdlLibrary.
template <Real T>
class EigenLdl {
 public:
  Buffer<Index> analyse(const HostCsr& columns) {
    factors_ = std::make_unique<Factors>();
    factors_->analyzePattern(from_columns<T>(columns));
    return places(factors_->permutationP());
  }

  bool factor(const HostCsr& columns, std::span<double> pivots) {
    factors_->factorize(from_columns<T>(columns));
    if (factors_->info() != Eigen::Success) return false;
    const auto d = factors_->vectorD();
    std::copy_n(d.data(), d.size(), pivots.begin());
    return true;
  }

  void forward(std::span<double> y) {
    Column column(y.data(), length(y));
    factors_->matrixL().solveInPlace(column);
  }

  void backward(std::span<double> y) {
    Column column(y.data(), length(y));
    factors_->matrixU().solveInPlace(column);
  }

 private:
  using Column = Eigen::Map<Eigen::Vector<T, Eigen::Dynamic>>;
  using Factors = Eigen::SimplicialLDLT<Eigen::SparseMatrix<T>, Eigen::Lower, FillReducingOrder>;

  std::unique_ptr<Factors> factors_;
};

/// An LuLibrary.
template <Real T>
class EigenLu {
 public:
  /// Eigen orders the columns as it factors.
  static void analyse(const HostCsr& /*columns*/) {}

  /// Eigen's own solve allocates, so its supernodes are copied into plain triangles.
  bool factor(const HostCsr& columns, std::span<double> pivots) {
    const Index n = columns.rows();
    Eigen::SparseLU<Sparse> lu(from_columns<T>(columns));
    if (lu.info() != Eigen::Success) return false;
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
    for (Index j = 0; j < n; ++j) pivots[j] = upper_.coeff(column_place_[j], column_place_[j]);
    work_.resize(n);
    return true;
  }

  void solve(std::span<double> x) {
    const Index n = length(x);
    Eigen::Map<Eigen::Vector<T, Eigen::Dynamic>> y(work_.data(), n);
    for (Index i = 0; i < n; ++i) work_[row_place_[i]] = x[i];
    lower_.template triangularView<Eigen::UnitLower>().solveInPlace(y);
    upper_.template triangularView<Eigen::Upper>().solveInPlace(y);
    for (Index i = 0; i < n; ++i) x[i] = work_[column_place_[i]];
  }

 private:
  using Sparse = Eigen::SparseMatrix<T>;

  Sparse lower_, upper_;
  Buffer<Index> row_place_, column_place_;
  Buffer<T> work_;
};

}  // namespace seam::detail
