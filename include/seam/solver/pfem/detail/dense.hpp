#pragma once

#include <algorithm>
#include <cmath>
#include <seam/core/types.hpp>
#include <vector>

namespace seam::detail {

/// A block's small system, with its right-hand sides as further columns. It keeps its memory from
/// one block to the next, which a sweep over millions of them needs.
class DenseSystem {
 public:
  void reset(Index rows, Index sides) {
    rows_ = rows;
    width_ = rows + sides;
    entries_.assign(static_cast<std::size_t>(rows_) * width_, 0.0);
  }

  [[nodiscard]] Index rows() const { return rows_; }
  double& operator()(Index i, Index j) { return entries_[(i * width_) + j]; }
  double& side(Index i, Index k = 0) { return (*this)(i, rows_ + k); }

  /// Gauss-Jordan with row pivoting, which leaves the solutions in the right-hand sides.
  void solve() {
    auto& a = *this;
    for (Index k = 0; k < rows_; ++k) {
      Index best = k;
      for (Index i = k + 1; i < rows_; ++i)
        best = std::abs(a(i, k)) > std::abs(a(best, k)) ? i : best;
      const double inverse = 1 / a(best, k);
      for (Index j = k; j < width_; ++j) a(k, j) = inverse * std::exchange(a(best, j), a(k, j));
      for (Index i = 0; i < rows_; ++i) {
        const double factor = i == k ? 0 : a(i, k);
        for (Index j = k + 1; j < width_; ++j) a(i, j) -= factor * a(k, j);
      }
    }
  }

 private:
  Index rows_ = 0;
  Index width_ = 0;
  std::vector<double> entries_;
};

}  // namespace seam::detail
