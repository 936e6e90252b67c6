#pragma once

// The kernel of a subdomain's Neumann matrix cannot be told from its near-kernel. Supports take
// some rigid motions away, and cells that hang by a node or an edge add motions of their own. So it
// is found by inverse subspace iteration, X ← (A + σ I)⁻¹ X, and a Rayleigh-Ritz step.

#include <limits>
#include <seam/linear/detail/orthonormal_set.hpp>
#include <seam/linear/factor/detail/sparse_cholesky.hpp>

namespace seam::detail {

/// The vectors that a matrix maps to zero or nearly so, those of its kernel first.
struct SoftModes {
  std::vector<std::vector<double>> vectors;
  std::vector<double> energies{};  // their eigenvalues, if the matrix was searched
  Index floating = 0;              // the dimension of the kernel
};

/// Makes a small symmetric matrix diagonal by Jacobi's rotations, and turns the vectors x with it.
template <Real T>
void diagonalise(std::vector<std::vector<T>>& h, std::vector<std::vector<T>>& x) {
  constexpr int most_sweeps = 30;  // they converge quadratically, in fewer than ten
  constexpr T rounding = std::numeric_limits<T>::epsilon() / 8;  // beside a diagonal of ones
  bool turned = true;
  for (int sweep = 0; sweep < most_sweeps && std::exchange(turned, false); ++sweep) {
    for (std::size_t p = 0; p < h.size(); ++p) {
      for (std::size_t q = 0; q < p; ++q) {
        if (!(std::abs(h[p][q]) > rounding)) continue;
        turned = true;
        const T angle = std::atan(2 * h[p][q] / (h[p][p] - h[q][q])) / 2;
        const auto turn = [c = std::cos(angle), s = std::sin(angle)](T& a, T& b) {
          const T first = (c * a) + (s * b);
          b = (c * b) - (s * a);
          a = first;
        };
        for (std::size_t i = 0; i < h.size(); ++i) turn(h[p][i], h[q][i]);
        for (auto& row : h) turn(row[p], row[q]);
        for (std::size_t i = 0; i < x[p].size(); ++i) turn(x[p][i], x[q][i]);
        h[p][q] = h[q][p] = 0;
      }
    }
  }
}

/// Turns orthonormal vectors into the Ritz vectors of their span, and returns the Ritz values.
template <Real T>
std::vector<T> ritz_values(const HostCsr& a, std::vector<std::vector<T>>& x) {
  std::vector<std::vector<T>> h(x.size(), std::vector<T>(x.size()));
  std::vector<T> image(a.rows());
  for (std::size_t p = 0; p < x.size(); ++p) {
    for (Index i = 0; i < a.rows(); ++i) {
      image[i] = 0;
      a.for_row(i, [&](Index j, double value) { image[i] += value * x[p][j]; });
    }
    for (std::size_t q = 0; q <= p; ++q)
      h[p][q] = h[q][p] = std::inner_product(image.begin(), image.end(), x[q].begin(), T{0});
  }
  diagonalise(h, x);
  std::vector<T> values(x.size());
  for (std::size_t p = 0; p < x.size(); ++p) values[p] = h[p][p];
  return values;
}

/// The orthonormal soft modes of a symmetric matrix that has been scaled to a diagonal of ones.
/// About `expected` are looked for at first. A matrix that is far from semidefinite has none.
template <Real T>
SoftModes soft_modes(const HostCsr& a, Index expected) {
  // Rounding stays below `zero`. A mode that is held more weakly cannot be told from a free one.
  constexpr double zero = 100 * std::numeric_limits<double>::epsilon();
  constexpr double soft = 1e-5;  // as a hinge is that only its mass holds; few other modes are
  constexpr double last_shift = 1e-6;  // beyond the rounding of a matrix that was kept in float
  constexpr int steps = 3;             // each shrinks the kernel's error by shift / soft or more
  constexpr Index spare = 2;           // stiff Ritz vectors, which show that none is missing
  const Index n = a.rows();
  double shift = 4 * zero;
  const auto shifted_row = [&](Index i, RowSum& row) {
    a.for_row(i, [&](Index j, double value) { row.add(j, value); });
    row.add(i, shift);
  };
  SparseCholesky<ChosenLdl<T>> factors;
  while (!factors.factor(build_rows(n, n, a.entries(), shifted_row))) {
    shift *= 100;
    if (shift > 100 * last_shift) return {};
  }
  std::uint64_t draws = 0;
  for (Index width = std::min(n, expected + spare);; width = std::min(n, 2 * width)) {
    std::vector<std::vector<T>> x(width, std::vector<T>(n));
    for (auto& vector : x) {
      for (T& entry : vector) entry = static_cast<T>(static_cast<std::int64_t>(scramble(++draws)));
    }
    for (int step = 0; step < steps; ++step) {
      OrthonormalSet next(std::vector<T>(n, 1));
      for (auto& vector : x) {
        factors.solve(std::span(vector));
        next.add(std::move(vector), 0);
      }
      x.resize(next.size());
      for (Index k = 0; k < next.size(); ++k) x[k] = next[k];
    }
    const auto values = ritz_values(a, x);
    SoftModes modes;
    for (Index k = 0; k < length(x); ++k) {
      if (!(values[k] < soft)) continue;
      const bool floats = std::abs(values[k]) < zero;
      const Index place = floats ? modes.floating++ : length(modes.vectors);
      modes.vectors.insert(modes.vectors.begin() + place, std::move(x[k]));
      modes.energies.insert(modes.energies.begin() + place, std::abs(values[k]));
    }
    if (width == n || length(modes.vectors) + spare <= width) return modes;
  }
}

}  // namespace seam::detail
