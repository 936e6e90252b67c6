#pragma once

#include <Eigen/SparseCore>
#include <seam/algebra/detail/host_csr.hpp>

namespace seam::detail {

/// Eigen's matrix whose columns are the sorted rows of this one.
template <Real T>
Eigen::SparseMatrix<T> from_columns(const HostCsr& columns) {
  Eigen::SparseMatrix<T> matrix(columns.columns, columns.rows());
  matrix.resizeNonZeros(columns.entries());
  std::ranges::copy(columns.starts, matrix.outerIndexPtr());
  std::ranges::copy(columns.indices, matrix.innerIndexPtr());
  std::ranges::copy(columns.values, matrix.valuePtr());
  return matrix;
}

template <Real T>
Eigen::SparseMatrix<T> to_eigen(const HostCsr& a) {
  return from_columns<T>(transpose(a));
}

}  // namespace seam::detail
