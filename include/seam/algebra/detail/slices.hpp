#pragma once

// How sliced ELLPACK is laid out and written.

#include <algorithm>
#include <cstdint>
#include <limits>
#include <seam/core/detail/buffer.hpp>
#include <seam/core/detail/lanes.hpp>

namespace seam::detail {

inline constexpr Index slice_height = 16;

/// Where a slice's entries lie, and where the list of its *cold* columns does.
///
/// A product waits mostly for those entries of x that no recent slice has read, since they come
/// from memory in an order that the processor cannot foresee. So each slice of a large matrix lists
/// one column in each such cache line, and the product asks for them a few slices ahead.
struct Slice {
  Index begin, end;
  Index cold_begin, cold_end;
};

/// There is room for one cold column to this many entries. More would cost more than they save.
inline constexpr Index entries_a_cold_column = 8;

/// Writes consecutive slices, each as wide as its longest row. A slice's rows are first staged in
/// the cache, so that neither zeros nor padding need a branch.
template <Real S>
class SliceWriter {
 public:
  /// Writes from the entry `first` on. No row is longer than `widest`. `cold` may be null.
  SliceWriter(Index* columns, S* values, Index* cold, Index first, Index widest)
      : columns_(columns),
        values_(values),
        cold_(cold),
        end_(first),
        cold_end_(first / entries_a_cold_column),
        staged_columns_((std::size_t{1} + widest) * slice_height, 0),
        staged_values_(staged_columns_.size(), 0),
        last_read_(cold == nullptr ? 0 : tracked_lines, 0) {}

  /// Stages the row whose entries for_entries(put) gives by put(column, value).
  template <std::copy_constructible ForEntries>
  void stage(Index lane, const ForEntries& for_entries) {
    Index* const columns = staged_columns_.data() + lane;
    S* const values = staged_values_.data() + lane;
    std::ptrdiff_t at = 0;
    for_entries([&](Index column, double value) {
      columns[at] = column;
      values[at] = static_cast<S>(value);
      at += value != 0 ? slice_height : 0;
    });
    ends_[lane] = static_cast<Index>(at);
  }

  /// Writes the staged rows. A short one is padded with zeros in its last column.
  [[gnu::noinline]] Slice write() {
    // Local copies cannot alias the arrays, so the loop over the lanes is vectorised.
    const Kokkos::Array<Index, slice_height> ends = std::exchange(ends_, {});
    Kokkos::Array<Index, slice_height> last{};
    Kokkos::Array<Index, slice_height> highest{};
    Index size = 0;
    for (Index lane = 0; lane < slice_height; ++lane) size = std::max(size, ends[lane]);
    for (Index k = 0; k < size; k += slice_height) {
      const Index* const from_columns = staged_columns_.data() + k;
      const S* const from_values = staged_values_.data() + k;
      Index* const columns = columns_ + end_ + k;
      S* const values = values_ + end_ + k;
      SEAM_DETAIL_LANES
      for (Index lane = 0; lane < slice_height; ++lane) {
        const Index column = from_columns[lane];
        const Index before = last[lane];
        const S value = from_values[lane];
        columns[lane] = last[lane] = k < ends[lane] ? column : before;
        values[lane] = k < ends[lane] ? value : 0;
        highest[lane] = std::max(highest[lane], last[lane]);
      }
    }
    Slice slice{end_, end_ + size, cold_end_, cold_end_};
    // A row's first column is mostly its lowest.
    Index low = std::numeric_limits<Index>::max();
    Index high = 0;
    for (Index lane = 0; lane < slice_height; ++lane) {
      low = ends[lane] > 0 ? std::min(low, staged_columns_[lane]) : low;
      high = std::max(high, highest[lane]);
    }
    if (cold_ != nullptr && high - low > near_columns)
      slice.cold_end = cold_end_ += list_cold(columns_ + end_, size);
    end_ = slice.end;
    return slice;
  }

 private:
  /// Lines that lie this far apart share a record. A mistake only costs time.
  static constexpr std::uint32_t tracked_lines = 1U << 15U;

  /// The entries of this many slices about fill a core's own cache, and push older lines out.
  static constexpr std::uint16_t warm_slices = 128;

  /// Where a slice's columns lie this close, x stays in the cache, and a list would not pay.
  static constexpr Index near_columns = (Index{128} * 1024) / sizeof(S);

  /// Returns how many columns it has listed.
  Index list_cold(const Index* columns, Index size) {
    const std::uint16_t now = ++clock_;
    std::uint16_t* const last_read = last_read_.data();
    Index* const found = cold_ + cold_end_;
    Index count = 0;
    for (Index k = 0; k < size; ++k) {
      const auto column = static_cast<std::uint32_t>(columns[k]);
      std::uint16_t& then = last_read[column / (cache_line / sizeof(S)) % tracked_lines];
      const bool is_cold = static_cast<std::uint16_t>(now - then) > warm_slices;
      if (is_cold && count < size / entries_a_cold_column) found[count++] = columns[k];
      then = now;
    }
    return count;
  }

  Index* columns_;
  S* values_;
  Index* cold_;
  Index end_;
  Index cold_end_;
  Buffer<Index> staged_columns_;
  Buffer<S> staged_values_;
  Kokkos::Array<Index, slice_height> ends_{};  // of the staged rows
  Buffer<std::uint16_t> last_read_;            // the clock at each line of x
  std::uint16_t clock_ = warm_slices;          // counts slices, and may wrap
};

}  // namespace seam::detail
