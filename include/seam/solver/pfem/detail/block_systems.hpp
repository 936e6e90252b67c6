#pragma once

#include <limits>
#include <seam/core/detail/lists.hpp>
#include <seam/solver/pfem/detail/reflections.hpp>

namespace seam::detail {

/// The complementarity problems of one colour's blocks, as a kernel sees them:
///   u ≥ bound,   J u ≥ ρ z + f,   with equality in one of the two.
/// A *slot* is a place in the list of all blocks' unknowns.
///
/// A block keeps its *tableau*: J with u_i and (J u)_i exchanged for each unknown that is off its
/// bound. While the same bounds stay active, a solve is one product with it. Without active bounds
/// it is the inverse of J.
struct BlockSystems {
  const Index* starts;         // each block's first slot
  const GlobalIndex* corners;  // and the first entry of its square matrices
  const Index* unknowns;       // for each slot, as are the next five
  const double* rho;
  const double* bounds;
  double* loads;
  double* solutions;
  std::uint8_t* active;
  double* matrices;  // J, with ρ in its diagonal
  double* tableaux;

  /// Makes a block's tableau from its matrix and its active bounds. N is its size, or 0 for any.
  /// The diagonal pivots are safe, since a monotone block plus ρ is positive definite.
  template <Index N>
  KOKKOS_INLINE_FUNCTION void factorise(Index block) const {
    const Index n = size<N>(block);
    double* const t = tableaux + corners[block];
    for (Index k = 0; k < n * n; ++k) t[k] = matrices[corners[block] + k];
    for (Index k = 0; k < n; ++k) {
      if (active[starts[block] + k] != 0) continue;
      const double inverse = 1 / t[(k * n) + k];
      for (Index j = 0; j < n; ++j) t[(k * n) + j] *= -inverse;
      t[(k * n) + k] = inverse;
      for (Index i = 0; i < n; ++i) {
        if (i == k) continue;
        const double factor = t[(i * n) + k];
        t[(i * n) + k] = 0;
        for (Index j = 0; j < n; ++j) t[(i * n) + j] += factor * t[(k * n) + j];
      }
    }
  }

  /// Murty's method, which frees or binds the first unknown that is wrong. It starts from the
  /// bounds that were active in the last solve.
  template <Index N>
  KOKKOS_INLINE_FUNCTION void solve(Index block, const double* z) const {
    constexpr Index tries_per_unknown = 20;  // only rounding can make the method cycle
    const Index n = size<N>(block);
    const Index first = starts[block];
    const double* const t = tableaux + corners[block];
    Kokkos::Array<double, (N > 0 ? N : Reflections<>::largest)> known;
    for (Index tries = 0; tries < tries_per_unknown * n; ++tries) {
      for (Index j = 0; j < n; ++j)
        known[j] = active[first + j] != 0 ? bounds[first + j] : side(first + j, z);
      Index wrong = -1;
      for (Index i = n - 1; i >= 0; --i) {
        const Index slot = first + i;
        double found = 0;  // u_i, or (J u)_i at an active bound
        for (Index j = 0; j < n; ++j) found += t[(i * n) + j] * known[j];
        if (found < (active[slot] != 0 ? side(slot, z) : bounds[slot])) wrong = slot;
        solutions[slot] = active[slot] != 0 ? bounds[slot] : Max{}(found, bounds[slot]);
      }
      if (wrong < 0) return;
      active[wrong] = active[wrong] != 0 ? 0 : 1;
      factorise<N>(block);
    }
  }

  /// z = 2 u − z
  template <Index N>
  KOKKOS_INLINE_FUNCTION void reflect(Index block, double* z) const {
    for (Index i = 0; i < size<N>(block); ++i) {
      const Index slot = starts[block] + i;
      z[unknowns[slot]] = (2 * solutions[slot]) - z[unknowns[slot]];
    }
  }

  /// A block's largest defect at the vector u, or 0 if that is rounding error.
  KOKKOS_INLINE_FUNCTION double defect(Index block, const double* u, const double* z) const {
    constexpr double roundings =
        1e3 * std::numeric_limits<double>::epsilon();  // of J and its solve
    const Index n = size<0>(block);
    double most = 0;
    double scale = 0;
    for (Index i = 0; i < n; ++i) {
      const Index slot = starts[block] + i;
      const double* const row = matrices + corners[block] + (i * n);
      double force = -side(slot, z);
      for (Index j = 0; j < n; ++j) force += row[j] * u[unknowns[starts[block] + j]];
      if (!(magnitude(force) < HUGE_VAL)) return HUGE_VAL;
      const double own = u[unknowns[slot]];
      most = Max{}(most, magnitude(Min{}(force, row[i] * (own - bounds[slot]))));
      scale = Max{}(scale, magnitude(side(slot, z)) + magnitude(row[i] * own));
    }
    return most < roundings * scale ? 0 : most;
  }

  template <Index N>
  [[nodiscard]] KOKKOS_INLINE_FUNCTION Index size(Index block) const {
    return N > 0 ? N : starts[block + 1] - starts[block];
  }

  [[nodiscard]] KOKKOS_INLINE_FUNCTION double side(Index slot, const double* z) const {
    return (rho[slot] * z[unknowns[slot]]) + loads[slot];
  }

  /// Calls work(N) with N as a constant for the size of a lone triangle's block, and 0 otherwise.
  template <std::copy_constructible Work>
  KOKKOS_INLINE_FUNCTION void with_size(Index block, const Work& work) const {
    size<0>(block) == 3 ? work(std::integral_constant<Index, 3>{})
                        : work(std::integral_constant<Index, 0>{});
  }
};

}  // namespace seam::detail
