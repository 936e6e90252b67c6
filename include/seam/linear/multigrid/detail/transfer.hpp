#pragma once

#include <algorithm>
#include <seam/algebra/csr.hpp>
#include <seam/algebra/hints/coarsenings.hpp>
#include <seam/linear/multigrid/detail/nonzero_sum.hpp>

namespace seam::detail {

/// A prolongator P and its transpose R, in float. They hold nothing of the matrix's scale, so they
/// serve new values as they are. No member but the constructor communicates.
///
/// P's rows are padded to one width, since the end of a loop over a few entries costs as much to
/// mispredict as the entries do to add. The padding comes first, as zeros in the row's first
/// column.
template <OnUse Use = void>
class Transfer {
 public:
  /// Collective.
  explicit Transfer(const Prolongator& p);

  [[nodiscard]] const Layout& coarse() const { return coarse_; }

  /// coarse = R fine, for distributed vectors.
  void restrict_to(const Array<float>& fine, const Array<float>& coarse) const {
    const CsrMatrix<float> r{r_starts_.device(), r_columns_.device(), r_values_.device()};
    r.multiply(fine, coarse);
  }

  /// fine += weights (P coarse), for accumulated vectors.
  void add_prolonged(const Array<float>& coarse, const Array<float>& weights,
                     const Array<float>& fine) const {
    if (coarse_.size() == 0) return;
    with_width([&](auto width) { add_prolonged_rows<width()>(coarse, weights, fine); });
  }

  /// R A P, without its zeros.
  [[nodiscard]] HostCsr galerkin_product(const HostCsr& a) const;

  /// Its kernel keeps it public, for nvcc.
  template <Index Width>
  void add_prolonged_rows(const Array<float>& coarse, const Array<float>& weights,
                          const Array<float>& fine) const {
    const Entry* const entries = p_.device().data();
    const std::size_t given_width = width_;
    for_each(
        "seam::prolong", length(fine), KOKKOS_LAMBDA(Index i) {
          const std::size_t width = Width == any_width ? given_width : Width;
          const Entry* const row = entries + (i * width);
          prefetch_stream<1>(row);
          float sum = 0;
          for (std::size_t k = 0; k < width; ++k) sum += row[k].value * coarse(row[k].column);
          fine(i) += weights(i) * sum;
        });
  }

  struct Entry {
    Index column;
    float value;
  };

 private:
  // The widths that have their own code: a refined mesh's, and aggregation's.
  static constexpr Index narrow_width = 2;
  static constexpr Index usual_width = 4;
  static constexpr Index any_width = 0;

  /// Collective. The same on all ranks, so that all copies of a row are summed by the same code.
  static Index padded_width(const Prolongator& p) {
    Index longest = 0;
    for (Index i = 0; i < p.matrix.rows(); ++i) longest = std::max(longest, p.matrix.row_size(i));
    longest = max_over(p.coarse.communicator(), longest);
    return longest <= narrow_width ? narrow_width : std::max(longest, usual_width);
  }

  template <std::copy_constructible Work>
  void with_width(const Work& work) const {
    if (width_ == narrow_width) return work(std::integral_constant<Index, narrow_width>{});
    if (width_ == usual_width) return work(std::integral_constant<Index, usual_width>{});
    work(std::integral_constant<Index, any_width>{});
  }

  template <Index Width>
  void append_galerkin_rows(const HostCsr& a, Index begin, Index end, CsrArrays& out) const;

  Layout coarse_;
  Index width_;
  Mirror<Entry> p_;
  Mirror<Index> r_starts_, r_columns_;
  Mirror<float> r_values_;
};

template <OnUse Use>
Transfer<Use>::Transfer(const Prolongator& p) : coarse_(p.coarse), width_(padded_width(p)) {
  const HostCsr& m = p.matrix;
  const Index width = width_;
  p_ = allocate_mirror<Entry>("seam::prolongation", static_cast<std::size_t>(m.rows()) * width);
  for_ranges("seam::pad rows", m.rows(), entry_grain, [&](Index begin, Index end) {
    Entry* out = p_.data() + (static_cast<std::size_t>(begin) * width);
    for (Index i = begin; i < end; ++i, out += width) {
      const Index first = m.starts[i];
      const Index padding = width - m.row_size(i);
      if (padding == width) std::fill_n(out, width, Entry{0, 0});
      for (Index k = 0; k < width && padding < width; ++k) {
        const Index entry = first + std::max(k - padding, 0);
        out[k] = {m.indices[entry],
                  static_cast<float>(k >= padding) * static_cast<float>(m.values[entry])};
      }
    }
  });

  Buffer<Index> starts = column_starts(m);
  r_starts_ = Mirror<Index>(to_device("seam::restriction", starts));
  r_columns_ = allocate_mirror<Index>("seam::restriction", starts.back());
  r_values_ = allocate_mirror<float>("seam::restriction", starts.back());
  list_by_columns(m, std::move(starts), r_columns_.span(), r_values_.span());
  p_.push();
  r_columns_.push();
  r_values_.push();
}

template <OnUse Use>
HostCsr Transfer<Use>::galerkin_product(const HostCsr& a) const {
  const Index size = coarse_.size();
  return join_row_ranges(size, size, a.entries(), [&](Index begin, Index end, CsrArrays& out) {
    with_width([&](auto width) { append_galerkin_rows<width()>(a, begin, end, out); });
  });
}

/// A row of R A at a time, so that no intermediate matrix is stored.
template <OnUse Use>
template <Index Width>
[[gnu::noinline]] void Transfer<Use>::append_galerkin_rows(const HostCsr& a, Index begin, Index end,
                                                           CsrArrays& out) const {
  constexpr Index at_once = Width == any_width ? 1 : Width;
  const std::size_t width = Width == any_width ? width_ : Width;
  const Entry* const p = p_.data();
  const Index* const a_columns = a.indices.data();
  const double* const a_values = a.values.data();
  NonzeroSum ra(a.columns);
  NonzeroSum rap(coarse_.size());
  for (Index row = begin; row < end; ++row) {
    const Index last = r_starts_[row + 1];
    // The rows of A that the next row needs lie far apart.
    for (Index k = last; k < r_starts_[std::min(row + 2, end)]; ++k) a.prefetch(r_columns_[k]);

    for (Index k = r_starts_[row]; k < last; ++k) {
      const std::size_t first = a.starts[r_columns_[k]];
      const std::size_t limit = a.starts[r_columns_[k] + 1];
      const double weight = r_values_[k];
      ra.expect(limit - first);
      for (std::size_t e = first; e < limit; ++e) ra.add(a_columns[e], weight * a_values[e]);
    }

    rap.expect(ra.size() * width);
    ra.drain([&](std::size_t j, double value) {
      // An empty row would list the rank's column 0, which would make the order depend on the
      // ranks.
      const Entry* const entries = p + (j * width);
      if (entries[width - 1].value == 0) return;
      for (std::size_t k = 0; k < width; k += at_once) rap.add<at_once>(value, entries + k);
    });
    rap.flush(out);
  }
}

}  // namespace seam::detail
