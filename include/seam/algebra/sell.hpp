#pragma once

#include <algorithm>
#include <seam/algebra/csr.hpp>
#include <seam/algebra/detail/slices.hpp>

namespace seam {

/// Sliced ELLPACK. Sixteen rows make a slice, padded with zeros to its longest row and stored
/// column by column, so that one vector instruction serves all sixteen.
template <Real S = double>
class SellMatrix {
 public:
  static constexpr Index height = detail::slice_height;

  SellMatrix() = default;

  explicit SellMatrix(const CsrMatrix<S>& csr) : SellMatrix(detail::on_host(csr)) {}

  // For seam's own use.
  explicit SellMatrix(const detail::HostCsr& a);

  /// From host functions: entries(i, put) calls put(column, value), with at most bound(i) values
  /// that are not zero. A loose bound costs only memory that is never touched.
  template <std::invocable<Index> Bound, std::copy_constructible Entries>
  SellMatrix(Index rows, const Bound& bound, const Entries& entries) : rows_(rows) {
    const auto widest = [&](Index slice) {
      Index width = 0;
      for (Index i = slice * height; i < std::min(rows, (slice + 1) * height); ++i)
        width = std::max(width, bound(i));
      return width;
    };
    fill(widest, [&](Index slice, detail::SliceWriter<S>& writer) {
      for (Index i = slice * height; i < std::min(rows, (slice + 1) * height); ++i)
        writer.stage(i % height, [&](const auto& put) { entries(i, put); });
    });
  }

  [[nodiscard]] Index rows() const { return rows_; }

  /// Stored entries, padding included.
  [[nodiscard]] Index stored() const { return stored_; }

  /// The memory that a product reads, vectors apart.
  [[nodiscard]] std::size_t bytes() const {
    return (stored_ * (sizeof(S) + sizeof(Index))) + (listed_ * sizeof(Index)) +
           (slices_.size() * sizeof(detail::Slice));
  }

  /// Runs the kernel use(i, (A x)_i) for each row, which fuses an update into the product.
  /// The kernel must not write to x.
  template <std::invocable<Index, S> Use>
  void multiply(const Array<S>& x, const Use& use) const {
    const Index rows = rows_;
    const Index count = detail::length(slices_);
    const detail::Slice* const slices = slices_.data();
    const Index* const cold = cold_.data();
    const Index* const columns = columns_.data();
    const S* const values = values_.data();
    const S* const in = x.data();
    const auto multiply_slice = KOKKOS_LAMBDA(Index slice) {
      const detail::Slice later = slices[detail::Min{}(slice + slices_ahead, count - 1)];
      for (Index k = later.cold_begin; k < later.cold_end; ++k) detail::prefetch(in, cold[k]);
      detail::LaneSums<S, height> lanes;
      for (GlobalIndex k = slices[slice].begin; k < slices[slice].end; k += height) {
        detail::prefetch_stream<height>(values + k);
        detail::prefetch_stream<height>(columns + k);
        lanes.add(values + k, columns + k, in);
      }
      const auto sums = lanes.sums();
      const Index first = slice * height;
      if (first + height <= rows) {
        SEAM_DETAIL_LANES
        for (Index lane = 0; lane < height; ++lane) use(first + lane, sums[lane]);
      } else {
        for (Index lane = 0; lane < rows - first; ++lane) use(first + lane, sums[lane]);
      }
    };
    detail::for_each("seam::sell product", count, multiply_slice, grain);
  }

  /// y = A x
  void multiply(const Array<S>& x, const Array<S>& y) const {
    multiply(x, KOKKOS_LAMBDA(Index i, S sum) { y(i) = sum; });
  }

 private:
  static constexpr Index grain = 32;
  static constexpr Index slices_ahead = 4;  // their work takes longer than a read from memory

  /// With fewer entries, x stays in the cache.
  static constexpr Index worth_listing = 1 << 20;

  /// widest(slice) bounds a slice's width, and stage(slice, writer) stages its rows.
  void fill(detail::FunctionRef<Index(Index)> widest,
            detail::FunctionRef<void(Index, detail::SliceWriter<S>&)> stage);

  Index rows_ = 0;
  Index stored_ = 0;
  Index listed_ = 0;
  Array<detail::Slice> slices_;
  Array<Index> cold_;
  Array<Index> columns_;
  Array<S> values_;
};

template <Real S>
void SellMatrix<S>::fill(detail::FunctionRef<Index(Index)> widest,
                         detail::FunctionRef<void(Index, detail::SliceWriter<S>&)> stage) {
  // Each slice first gets the room that its bound asks for. A thread then packs its slices from the
  // start of their room.
  const Index count = (rows_ + height - 1) / height;
  const auto slices = detail::allocate_mirror<detail::Slice>("seam::slices", count);
  detail::for_each_on_host(
      "seam::slice widths", count, [&](Index s) { slices[s].end = widest(s); }, grain);
  Index room = 0;
  Index width = 0;
  for (detail::Slice& slice : slices.span()) {
    width = std::max(width, slice.end);
    slice.begin = room;
    room = detail::narrow(room + (GlobalIndex{slice.end} * height));
  }
  const bool lists = detail::device_is_host && room >= worth_listing;
  const auto columns = detail::allocate_mirror<Index>("seam::sell columns", room);
  const auto values = detail::allocate_mirror<S>("seam::sell values", room);
  const auto cold = detail::allocate_mirror<Index>(
      "seam::cold columns", lists ? room / detail::entries_a_cold_column : 0);
  detail::for_ranges("seam::to sell", count, grain, [&](Index begin, Index end) {
    if (begin == end) return;
    detail::SliceWriter<S> writer(columns.data(), values.data(), lists ? cold.data() : nullptr,
                                  slices[begin].begin, width);
    for (Index s = begin; s < end; ++s) {
      stage(s, writer);
      slices[s] = writer.write();
    }
  });
  for (const detail::Slice& slice : slices.span()) {
    stored_ += slice.end - slice.begin;
    listed_ += slice.cold_end - slice.cold_begin;
  }
  slices.push();
  columns.push();
  values.push();
  slices_ = slices.device();
  cold_ = cold.device();
  columns_ = columns.device();
  values_ = values.device();
}

template <Real S>
SellMatrix<S>::SellMatrix(const detail::HostCsr& a)
    : SellMatrix(
          a.rows(), [&](Index i) { return a.starts[i + 1] - a.starts[i]; },
          [&](Index i, const auto& put) { a.for_row(i, put); }) {}

/// The storage policy that multiplies in sliced ELLPACK. The default, except under multigrid.
struct Sell {
  template <Real S>
  static SellMatrix<S> build(const CsrMatrix<S>& rows) {
    return SellMatrix<S>(rows);
  }
};

}  // namespace seam
