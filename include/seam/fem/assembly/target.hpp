// Adds local systems to a rank's matrix and right-hand side.
#pragma once

#include <cstdint>
#include <seam/mesh/geometry.hpp>

namespace seam::detail {

/// Asks the cache for data that will soon be needed.
KOKKOS_FORCEINLINE_FUNCTION void fetch_early([[maybe_unused]] const void* address) {
#if defined(__GNUC__) && !defined(__CUDACC__) && !defined(__HIPCC__)
  __builtin_prefetch(address);
#endif
}

/// The arrays that assembly adds to, on the host or on the device.
struct Target {
  const Index* starts;
  const Index* columns;
  double* values;
  double* rhs;
  std::uint8_t* held;  // for each unknown of the space: whether a term other than a flux acts on it
  const Index* row_of;    // its row, or -1 if it is eliminated
  const double* lifting;  // its Dirichlet value, or 0

  /// Adds a local system, whose rows belong to the M unknowns `tests` and whose columns belong to
  /// the N unknowns `trials`. The solve is for u minus the lifting.
  template <int M, int N>
  KOKKOS_FORCEINLINE_FUNCTION void add(const Index* tests, const Index* trials,
                                       const Fixed<Point<N>, M>& entries,
                                       const Point<M>& load) const {
    Fixed<Index, M> rows;
    for (int i = 0; i < M; ++i) rows[i] = row_of[tests[i]];
    Fixed<Index, N> wanted;
    Point<N> lifted;
    for (int j = 0; j < N; ++j) {
      wanted[j] = row_of[trials[j]];
      lifted[j] = lifting[trials[j]];
    }
    const auto place = places(rows, wanted);
    SEAM_DETAIL_UNROLLED
    for (int i = 0; i < M; ++i) {
      if (rows[i] < 0) continue;
      double rest = load[i];
      for (int j = 0; j < N; ++j) {
        rest -= entries[i][j] * lifted[j];
        if (wanted[j] >= 0) values[place[i][j]] += entries[i][j];
      }
      rhs[rows[i]] += rest;
    }
  }

  /// The same for one row.
  template <int N>
  KOKKOS_INLINE_FUNCTION void add_row(Index unknown, const Index* unknowns, const Point<N>& entries,
                                      double load) const {
    add<1, N>(&unknown, unknowns, {entries}, {load});
  }

  /// Announces that an unknown's row will soon be added to. A row of a linear element in 3D spans
  /// about three cache lines of values and two of columns.
  KOKKOS_FORCEINLINE_FUNCTION void expect(Index unknown) const {
    fetch_early(lifting + unknown);
    const Index row = row_of[unknown];
    if (row < 0) return;
    const Index first = starts[row];
    const Index last = starts[row + 1] - 1;
    fetch_early(columns + first);
    fetch_early(columns + last);
    fetch_early(values + first);
    fetch_early(values + first + ((last - first) / 2));
    fetch_early(values + last);
    fetch_early(rhs + row);
  }

 private:
  /// Where the wanted columns lie in each row, which is found by counting the smaller ones. The
  /// rows share one loop, so that its end is the only branch to mispredict. A short row meanwhile
  /// repeats its last column, which is smaller than no wanted one.
  template <int M, int N>
  [[nodiscard]] KOKKOS_FORCEINLINE_FUNCTION Fixed<Fixed<Index, N>, M> places(
      const Fixed<Index, M>& rows, const Fixed<Index, N>& wanted) const {
    Fixed<Fixed<Index, N>, M> place;
    Fixed<Index, M> first;
    Fixed<Index, M> last;
    Index steps = 0;
    for (int i = 0; i < M; ++i) {
      first[i] = rows[i] < 0 ? 0 : starts[rows[i]];
      last[i] = rows[i] < 0 ? 0 : starts[rows[i] + 1] - 1;
      steps = Max{}(steps, last[i] - first[i]);
      for (int j = 0; j < N; ++j) place[i][j] = first[i];
    }
    for (Index k = 0; k < steps; ++k) {
      SEAM_DETAIL_UNROLLED
      for (int i = 0; i < M; ++i) {
        const Index column = columns[M == 1 ? first[i] + k : Min{}(first[i] + k, last[i])];
        SEAM_DETAIL_LANES
        for (int j = 0; j < N; ++j) place[i][j] += column < wanted[j] ? 1 : 0;
      }
    }
    return place;
  }
};

}  // namespace seam::detail
