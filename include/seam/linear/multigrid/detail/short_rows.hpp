#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <seam/algebra/detail/host_csr.hpp>

namespace seam::detail {

/// Sums terms into the rows of a prolongator, and keeps each row's few largest entries, scaled so
/// that its sum stays. Small entries hardly help the convergence, and the coarse matrix grows with
/// the square of their number.
///
/// It collects sixteen rows side by side, and then treats them in vector instructions.
class ShortRows {
 public:
  static constexpr Index lanes = 16;
  static constexpr Index most_entries = 4;

  explicit ShortRows(Index columns) : dense_(columns, 0.0F) {}

  /// Collects the next row, for which make(add) calls add(column, value) at most `bound` times.
  /// Zeros cost little.
  template <std::copy_constructible Make>
  void collect(Index bound, const Make& make) {
    if (bound >= length(terms_)) terms_.resize(bound + 1, Terms{});
    const Index lane = rows_++;
    Terms* next = terms_.data();
    double total = 0;
    make([&](Index column, double value) {
      next->columns[lane] = column;
      next->values[lane] = static_cast<float>(value);
      next += value != 0 ? 1 : 0;
      total += value;
    });
    totals_[lane] = static_cast<float>(total);
    auto size = static_cast<Index>(next - terms_.data());
    if (size > long_row) size = merge_alone(lane, size);
    longest_ = std::max(longest_, size);
    longest_to_merge_ = std::max(longest_to_merge_, std::min(size, long_row));
  }

  /// Appends the rows that have been collected, which are at most `lanes`.
  [[gnu::noinline]] void flush(CsrArrays& out) {
    merge_side_by_side();
    auto kept = largest_terms();
    keep_sums(kept);
    std::size_t at = out.make_room(std::size_t{most_entries} * lanes);
    for (Index lane = 0; lane < rows_; ++lane) {
      for (const Terms& entry : kept) {
        out.indices[at] = entry.columns[lane];
        out.values[at] = entry.values[lane];
        at += entry.values[lane] != 0 ? 1 : 0;
      }
      out.starts.push_back(static_cast<Index>(at));
    }
    out.give_back_room(at);
    std::fill_n(terms_.data(), longest_, Terms{});
    rows_ = longest_ = longest_to_merge_ = 0;
  }

 private:
  /// One term of each row. Beyond a row's end, values are zero.
  struct Terms {
    std::array<Index, lanes> columns;
    std::array<float, lanes> values;
  };
  using Entries = std::array<Terms, most_entries>;

  /// Comparing all pairs of terms takes too long beyond this many.
  static constexpr Index long_row = 24;

  /// Sums the terms of equal columns in one row, and returns how many are left.
  [[gnu::noinline]] Index merge_alone(Index lane, Index size) {
    const auto terms = std::span(terms_).first(size);
    for (Terms& term : terms) dense_[term.columns[lane]] += std::exchange(term.values[lane], 0.0F);
    Index left = 0;
    for (const Terms& term : terms) {
      terms[left].columns[lane] = term.columns[lane];
      terms[left].values[lane] = std::exchange(dense_[term.columns[lane]], 0.0F);
      left += terms[left].values[lane] != 0 ? 1 : 0;
    }
    return left;
  }

  /// Gives the first term of each column the sum of them all, and the others zero.
  void merge_side_by_side() {
    for (Index t = 0; t < longest_to_merge_; ++t) {
      Terms first = terms_[t];
      for (Terms& later : std::span(terms_).subspan(t + 1, longest_to_merge_ - t - 1)) {
        SEAM_DETAIL_LANES
        for (Index lane = 0; lane < lanes; ++lane) {
          const float value = later.values[lane];
          const bool same = later.columns[lane] == first.columns[lane];
          first.values[lane] += same ? value : 0;
          later.values[lane] = same ? 0 : value;
        }
      }
      terms_[t] = first;
    }
  }

  /// By falling size. Each term sinks through the list, and pushes the lesser ones down.
  [[nodiscard]] Entries largest_terms() const {
    Entries largest{};
    for (Terms sinking : std::span(terms_).first(longest_)) {
      for (Terms& held : largest) {
        SEAM_DETAIL_LANES
        for (Index lane = 0; lane < lanes; ++lane) {
          const Index column = sinking.columns[lane];
          const Index held_column = held.columns[lane];
          const float value = sinking.values[lane];
          const float held_value = held.values[lane];
          const bool swaps = std::abs(value) > std::abs(held_value);
          held.columns[lane] = swaps ? column : held_column;
          held.values[lane] = swaps ? value : held_value;
          sinking.columns[lane] = swaps ? held_column : column;
          sinking.values[lane] = swaps ? held_value : value;
        }
      }
    }
    return largest;
  }

  /// Drops the small entries, and scales the others to their row's total.
  void keep_sums(Entries& entries) const {
    constexpr float smallest = 0.05F;  // of the row's largest
    constexpr float most_scaling = 2;  // where the entries that are kept nearly cancel
    constexpr float off_grid = 6;      // adding it rounds to multiples of 2⁻²¹
    const auto rounded = [](float value) { return (value + off_grid) - off_grid; };
    SEAM_DETAIL_LANES
    for (Index lane = 0; lane < lanes; ++lane) {
      const float largest = entries[0].values[lane];
      std::array<float, most_entries> values{};
      float kept = 0;
      for (Index k = 0; k < most_entries; ++k) {
        const float value = entries[k].values[lane];
        kept += values[k] = std::abs(value) > smallest * std::abs(largest) ? value : 0;
      }
      const float wanted = totals_[lane] / kept;
      const float positive = wanted > 0 ? wanted : 1;
      const float factor = positive < most_scaling ? positive : most_scaling;

      // The largest entry takes up the others' rounding, so that a sum of 1 is exact.
      float rest = rounded(factor == wanted ? totals_[lane] : factor * kept);
      for (Index k = 1; k < most_entries; ++k)
        rest -= entries[k].values[lane] = rounded(factor * values[k]);
      entries[0].values[lane] = rest;
    }
  }

  Buffer<Terms> terms_;
  std::array<float, lanes> totals_{};
  Index rows_ = 0;
  Index longest_ = 0;
  Index longest_to_merge_ = 0;
  Buffer<float> dense_;
};

/// The matrix whose rows make(i, rows) collects, on all host threads.
template <std::invocable<Index, ShortRows&> Make>
HostCsr build_short_rows(Index rows, Index columns, const Make& make) {
  const auto append = [&](Index begin, Index end, CsrArrays& out) {
    ShortRows batch(columns);
    for (Index first = begin; first < end; first += ShortRows::lanes) {
      for (Index i = first; i < std::min(end, first + ShortRows::lanes); ++i) make(i, batch);
      batch.flush(out);
    }
  };
  const std::size_t room = (std::size_t{ShortRows::lanes} + rows) * ShortRows::most_entries;
  return join_row_ranges(rows, columns, room, append);
}

}  // namespace seam::detail
