#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <seam/core/detail/buffer.hpp>
#include <seam/core/types.hpp>
#include <vector>

namespace seam::detail {

/// The symmetric tridiagonal matrix of a Lanczos process, whose outer eigenvalues approach the
/// operator's. Bisection finds the one or two that are needed in linear time.
class Tridiagonal {
 public:
  void reserve(std::size_t rows) { rows_.reserve(rows); }
  void clear() { rows_.clear(); }
  [[nodiscard]] Index size() const { return length(rows_); }

  /// `coupling` is the square of the entry that joins the new row to the last.
  void append(double diagonal, double coupling) { rows_.push_back({diagonal, coupling}); }

  /// The k-th eigenvalue from below.
  [[nodiscard]] double eigenvalue(Index k) const {
    double high = 0;
    for (const Row& row : rows_)
      high = std::max(high, std::abs(row.diagonal) + std::sqrt(row.coupling));
    high *= 2;
    double low = -high;
    for (int step = 0; step < 64; ++step) {
      const double middle = (low + high) / 2;
      (count_below(middle) > k ? high : low) = middle;
    }
    return high;
  }

  [[nodiscard]] double largest() const { return eigenvalue(size() - 1); }

 private:
  struct Row {
    double diagonal, coupling;
  };

  /// By Sylvester's law of inertia, the number of negative pivots of T - shift I.
  [[nodiscard]] Index count_below(double shift) const {
    Index count = 0;
    double pivot = 1;
    for (const Row& row : rows_) {
      pivot = row.diagonal - shift - (row.coupling / pivot);
      if (pivot == 0) pivot = std::numeric_limits<double>::min();
      count += pivot < 0 ? 1 : 0;
    }
    return count;
  }

  Buffer<Row> rows_;
};

}  // namespace seam::detail
