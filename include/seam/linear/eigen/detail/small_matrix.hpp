// The small dense problems of a block method. Every rank solves them alike, and gets the same bits.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <seam/core/types.hpp>
#include <span>
#include <vector>

namespace seam::detail {

/// A dense matrix on the host, by columns. It starts as zeros.
struct SmallMatrix {
  Index rows;
  Index columns;
  std::vector<double> values = std::vector<double>(std::size_t{1} * rows * columns);

  double& operator()(Index i, Index j) { return column(j)[i]; }
  double operator()(Index i, Index j) const { return values[(std::size_t{1} * j * rows) + i]; }
  std::span<double> column(Index j) {
    return std::span(values).subspan(std::size_t{1} * j * rows, rows);
  }

  void keep_columns(Index count) {
    columns = count;
    values.resize(std::size_t{1} * rows * columns);
  }
};

/// A = Z diag(values) Z', with rising values.
struct SmallSpectrum {
  std::vector<double> values;
  SmallMatrix vectors;
};

/// Turns a symmetric A into J'AJ and Z into ZJ, for the plane rotation J that zeroes a(p, q)
/// (Golub and Van Loan, Matrix Computations, "The 2-by-2 symmetric Schur decomposition").
inline void rotate_away(SmallMatrix& a, SmallMatrix& z, Index p, Index q) {
  const double tau = (a(q, q) - a(p, p)) / (2 * a(p, q));
  const double t = std::copysign(1.0, tau) / (std::abs(tau) + std::hypot(1.0, tau));
  const double c = 1 / std::sqrt(1 + (t * t));
  const double s = t * c;
  const double first = a(p, p) - (t * a(p, q));
  const double second = a(q, q) + (t * a(p, q));
  for (SmallMatrix* m : {&a, &z}) {
    double* const left = m->column(p).data();
    double* const right = m->column(q).data();
    for (Index i = 0; i < a.rows; ++i) {
      const double turned = (c * left[i]) - (s * right[i]);
      right[i] = (s * left[i]) + (c * right[i]);
      left[i] = turned;
    }
  }
  a(p, p) = first;
  a(q, q) = second;
  a(p, q) = a(q, p) = 0;
  for (Index i = 0; i < a.rows; ++i) {
    a(p, i) = a(i, p);
    a(q, i) = a(i, q);
  }
}

/// Jacobi's method, on a symmetric matrix. Unlike QR, it keeps the digits of eigenvalues that are
/// far below the largest, and those are the ones wanted.
template <OnUse Use = void>
SmallSpectrum spectrum(SmallMatrix a) {
  constexpr int most_sweeps = 60;  // it converges quadratically, and takes about ten
  constexpr double negligible = std::numeric_limits<double>::epsilon() / 4;
  const Index n = a.rows;
  SmallMatrix z{n, n};
  for (Index i = 0; i < n; ++i) z(i, i) = 1;
  bool has_turned = true;
  for (int sweep = 0; sweep < most_sweeps && std::exchange(has_turned, false); ++sweep) {
    for (Index q = 1; q < n; ++q) {
      for (Index p = 0; p < q; ++p) {
        // The smaller of the two decides, since a(p, q) is what remains in its residual.
        const double beside = std::min(std::abs(a(p, p)), std::abs(a(q, q)));
        if (!(std::abs(a(p, q)) > negligible * beside)) continue;
        rotate_away(a, z, p, q);
        has_turned = true;
      }
    }
  }
  SmallSpectrum sorted{{}, {n, n}};
  std::vector<Index> left(n);
  std::iota(left.begin(), left.end(), 0);
  for (Index j = 0; j < n; ++j) {
    const auto least = std::ranges::min_element(left, {}, [&](Index i) { return a(i, i); });
    sorted.values.push_back(a(*least, *least));
    std::ranges::copy(z.column(*least), sorted.vectors.column(j).begin());
    left.erase(least);
  }
  return sorted;
}

/// Adds to the orthonormal columns of Q the direction of y that they lack, if there is one. Gram
/// and Schmidt's step is repeated until it no longer shortens y by much.
template <OnUse Use = void>
void append_orthonormal(SmallMatrix& q, std::vector<double> y) {
  constexpr int most_passes = 3;
  constexpr double enough_left = 0.5;
  const auto normalise = [&] {
    const double size = std::sqrt(std::inner_product(y.begin(), y.end(), y.begin(), 0.0));
    for (double& value : y) value = size > 0 ? value / size : 0;
    return size;
  };
  normalise();
  for (int pass = 0; pass < most_passes && q.columns < q.rows; ++pass) {
    for (Index j = 0; j < q.columns; ++j) {
      const double along = std::inner_product(y.begin(), y.end(), q.column(j).begin(), 0.0);
      for (Index i = 0; i < q.rows; ++i) y[i] -= along * q(i, j);
    }
    if (normalise() < enough_left) continue;
    q.values.insert(q.values.end(), y.begin(), y.end());
    ++q.columns;
    return;
  }
}

}  // namespace seam::detail
