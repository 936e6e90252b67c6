#pragma once

#include <cmath>
#include <seam/algebra/detail/host_csr.hpp>

namespace seam::detail {

/// The inverse of a small matrix, scaled to a unit diagonal, for the bottom of a hierarchy.
/// Applying it is one kernel on any back end. An unknown whose pivot vanishes is held at zero,
/// which solves a compatible singular system.
class DenseInverse {
 public:
  DenseInverse() = default;

  DenseInverse(const HostCsr& a, const Mirror<double>& scale) : size_(a.rows()) {
    const auto n = static_cast<std::size_t>(size_);
    const Mirror<double> m(filled<double>("seam::coarsest", n * n, 0));
    for (Index i = 0; i < size_; ++i) {
      a.for_row(i, [&](Index j, double value) { m[(i * n) + j] = scale[i] * value * scale[j]; });
    }
    // Gauss-Jordan in place. Galerkin matrices have a definite symmetric part, so rows stay put.
    for (std::size_t k = 0; k < n; ++k) {
      const auto pivot_row = m.span().subspan(k * n, n);
      const double pivot = std::exchange(pivot_row[k], 1);
      const double reciprocal = std::abs(pivot) > vanishing ? 1 / pivot : 0;
      for (double& value : pivot_row) value *= reciprocal;
      for (std::size_t i = 0; i < n; ++i) {
        if (i == k) continue;
        const double factor = std::exchange(m[(i * n) + k], 0);
        for (std::size_t j = 0; j < n; ++j) m[(i * n) + j] -= factor * pivot_row[j];
      }
    }
    m.push();
    inverse_ = m.device();
  }

  template <Real T>
  void solve(const Array<T>& b, const Array<T>& x) const {
    const auto inverse = inverse_;
    const Index n = size_;
    for_each(
        "seam::coarsest solve", n, KOKKOS_LAMBDA(Index i) {
          double sum = 0;
          for (Index j = 0; j < n; ++j) sum += inverse((i * n) + j) * b(j);
          x(i) = static_cast<T>(sum);
        });
  }

 private:
  static constexpr double vanishing = 1e-13;  // of the unit diagonal
  Index size_ = 0;
  Array<double> inverse_;
};

}  // namespace seam::detail
