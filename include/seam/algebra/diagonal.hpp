#pragma once

#include <algorithm>
#include <seam/algebra/csr.hpp>
#include <vector>

namespace seam {

/// A matrix by its diagonals, with no column indices. Each block of rows has its own diagonals, so
/// subdomains may be grids of different widths.
template <Real S = double>
class DiagonalMatrix {
 public:
  explicit DiagonalMatrix(const CsrMatrix<S>& csr) : rows_(csr.rows()) {
    const auto a = detail::on_host(csr);
    detail::Lists offsets;
    for (Index first = 0; first < rows_; first += height) {
      const std::size_t begin = offsets.items.size();
      for_nonzeros(a, first, [&](Index i, Index j, double) { offsets.items.push_back(j - i); });
      const auto block = std::span(offsets.items).subspan(begin);
      detail::sort_rising(block);
      offsets.items.resize(begin + (std::unique(block.begin(), block.end()) - block.begin()));
      offsets.end_list();
    }
    const std::size_t stored = offsets.items.size() * height;
    if (stored > (most_padding * a.entries()) + always_affordable) {
      detail::fail("Diagonal storage is for grid stencils, and would hold ", stored,
                   " values for this matrix's ", a.entries(), " entries; use Sell or Csr");
    }
    const detail::Mirror<S> values(detail::filled<S>("seam::diagonals", stored, 0));
    for (Index b = 0; b < offsets.size(); ++b) {
      for_nonzeros(a, b * height, [&](Index i, Index j, double value) {
        const auto k = &*std::ranges::lower_bound(offsets[b], j - i) - offsets.items.data();
        values[(k * height) + (i % height)] = static_cast<S>(value);
      });
    }
    values.push();
    values_ = values.device();
    starts_ = detail::to_device("seam::diagonal starts", offsets.starts);
    offsets_ = detail::to_device("seam::diagonal offsets", offsets.items);
  }

  /// y = A x
  void multiply(const Array<S>& x, const Array<S>& y) const {
    const Index rows = rows_;
    const Index* const starts = starts_.data();
    const Index* const offsets = offsets_.data();
    const S* const values = values_.data();
    const S* const in = x.data();
    S* const out = y.data();
    const auto multiply_block = KOKKOS_LAMBDA(Index b) {
      const Index first = b * height;
      const Index last = detail::Min{}(first + height, rows);
      for (Index i = first; i < last; ++i) out[i] = 0;
      for (Index k = starts[b]; k < starts[b + 1]; ++k) {
        const Index offset = offsets[k];
        const S* const diagonal = values + (GlobalIndex{k} * height);
        const Index end = detail::Min{}(last, rows - offset);
        SEAM_DETAIL_INDEPENDENT
        for (Index i = detail::Max{}(first, -offset); i < end; ++i)
          out[i] += diagonal[i - first] * in[i + offset];
      }
    };
    detail::for_each("seam::diagonal product", detail::length(starts_) - 1, multiply_block, 8);
  }

 private:
  static constexpr Index height = 128;
  static constexpr std::size_t most_padding = 5;
  static constexpr std::size_t always_affordable = 1 << 15;

  template <std::invocable<Index, Index, double> Visit>
  static void for_nonzeros(const detail::HostCsr& a, Index first, const Visit& visit) {
    for (Index i = first; i < std::min(first + height, a.rows()); ++i) {
      a.for_row(i, [&](Index j, double value) {
        if (value != 0) visit(i, j, value);
      });
    }
  }

  Index rows_;
  Array<Index> starts_;
  Array<Index> offsets_;
  Array<S> values_;
};

/// The storage policy for stencils on grids that are numbered line by line, as box() numbers its
/// vertices. It refuses a large matrix without that structure.
struct Diagonal {
  template <Real S>
  static DiagonalMatrix<S> build(const CsrMatrix<S>& rows) {
    return DiagonalMatrix<S>(rows);
  }
};

}  // namespace seam
