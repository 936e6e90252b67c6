#pragma once

#include <seam/core/detail/lanes.hpp>
#include <seam/fem/assembly/target.hpp>
#include <seam/mesh/detail/cell_table.hpp>

namespace seam::detail {

/// The matrix and the load of a cell or a facet, whose size is known only at run time. Its rows
/// are cut into blocks of one length, so that the loops over a block fill vector registers.
template <int D>
struct SizedSystem {
  static constexpr int block = D == 3 ? 8 : 4;
  static constexpr int row_length = (most_nodes<D> + block - 1) / block * block;

  /// A number for each unknown, and zeros up to the end of the last block.
  using Row = Point<row_length>;

  int size;
  Fixed<Row, most_nodes<D>> matrix;
  Row load{};

  KOKKOS_INLINE_FUNCTION explicit SizedSystem(int unknowns) : size(unknowns) {
    for (int i = 0; i < size; ++i) {
      for (int first = 0; first < size; first += block) {
        for (int j = first; j < first + block; ++j) matrix[i][j] = 0;
      }
    }
  }

  /// Adds Σ_a tests[a][i] trials[a][j] to each entry (i, j).
  template <int Terms>
  KOKKOS_FORCEINLINE_FUNCTION void add_products(const Fixed<Row, Terms>& tests,
                                                const Fixed<Row, Terms>& trials) {
    for (int first = 0; first < size; first += block) {
      for (int i = 0; i < size; ++i) {
        SEAM_DETAIL_LANES
        for (int lane = 0; lane < block; ++lane) {
          double sum = matrix[i][first + lane];
          for (int a = 0; a < Terms; ++a) sum += tests[a][i] * trials[a][first + lane];
          matrix[i][first + lane] = sum;
        }
      }
    }
  }

  KOKKOS_INLINE_FUNCTION void add_to(const Target& target, const Index* unknowns) const {
    for (int first = 0; first < size; first += block) {
      // The places to spare in the last block add their zeros to the last unknown's column.
      Fixed<Index, block> columns;
      for (int j = 0; j < block; ++j) columns[j] = unknowns[Min{}(first + j, size - 1)];
      for (int i = 0; i < size; ++i) {
        Point<block> entries;
        for (int j = 0; j < block; ++j) entries[j] = matrix[i][first + j];
        target.add_row(unknowns[i], &columns[0], entries, first == 0 ? load[i] : 0);
      }
    }
  }
};

}  // namespace seam::detail
