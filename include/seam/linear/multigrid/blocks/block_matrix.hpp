#pragma once

#include <seam/core/detail/lanes.hpp>
#include <seam/linear/multigrid/blocks/block_rows.hpp>

namespace seam::detail {

/// A strip of N rows of a block, as one vector register.
#if defined(__GNUC__) && !defined(__CUDACC__) && !defined(__HIPCC__)
template <int N>
struct BlockStrip {
  // NOLINTNEXTLINE(modernize-use-using): g++ needs this form
  typedef float Pack __attribute__((vector_size(N * sizeof(float))));
  Pack lanes{};

  [[gnu::always_inline]] void add(const float* column, float factor) {
    Pack loaded;
    std::memcpy(&loaded, column, sizeof(Pack));
    lanes += loaded * factor;
  }
  [[gnu::always_inline]] void add(const BlockStrip& other) { lanes += other.lanes; }
};
#else
template <int N>
struct BlockStrip {
  Kokkos::Array<float, N> lanes{};

  KOKKOS_INLINE_FUNCTION void add(const float* column, float factor) {
    for (int k = 0; k < N; ++k) lanes[k] += column[k] * factor;
  }
  KOKKOS_INLINE_FUNCTION void add(const BlockStrip& other) {
    for (int k = 0; k < N; ++k) lanes[k] += other.lanes[k];
  }
};
#endif

/// A matrix of blocks in float, for products.
///
/// A block's column is loaded as one vector of 4 or 8 floats. If it is shorter, the other lanes get
/// the entries that follow it, and their sums are thrown away; so the blocks need no padding.
template <OnUse Use = void>
class BlockMatrix {
 public:
  explicit BlockMatrix(const BlockRows& a)
      : height_(a.height),
        width_(a.width),
        starts_(to_device("seam::block starts", a.arrays.starts)),
        columns_(to_device("seam::block columns", a.arrays.indices)) {
    const std::size_t count = a.arrays.values.size();
    const auto values = allocate_mirror<float>("seam::blocks", count + wide_strip);
    for_ranges("seam::narrow blocks", a.entries(), entry_grain, [&](Index begin, Index end) {
      const double* const from = a.arrays.values.data();
      float* const to = values.data();
      for (std::size_t e = begin * a.area(), last = end * a.area(); e < last; ++e)
        to[e] = std::abs(from[e]) < negligible ? 0 : static_cast<float>(from[e]);
    });
    std::fill_n(values.data() + count, wide_strip, 0.0F);
    values.push();
    values_ = values.device();
  }

  /// y = A x
  void multiply(const Array<float>& x, const Array<float>& y) const {
    const auto is = [&](Index height, Index width) { return height_ == height && width_ == width; };
    if (is(3, 3)) return multiply_rows<3, 3>(x, y);
    if (is(3, 6)) return multiply_rows<3, 6>(x, y);
    if (is(6, 3)) return multiply_rows<6, 3>(x, y);
    if (is(6, 6)) return multiply_rows<6, 6>(x, y);
    if (is(2, 2)) return multiply_rows<2, 2>(x, y);
    multiply_rows<0, 0>(x, y);
  }

  /// Zeros stand for any size. Its kernel keeps it public, for nvcc.
  template <Index Height, Index Width>
  void multiply_rows(const Array<float>& x, const Array<float>& y) const {
    constexpr Index lanes = Height > narrow_strip ? wide_strip : narrow_strip;
    const Index given_height = height_;
    const Index given_width = width_;
    const Index* const starts = starts_.data();
    const Index* const columns = columns_.data();
    const float* const values = values_.data();
    const float* const in = x.data();
    float* const out = y.data();
    const auto multiply_row = KOKKOS_LAMBDA(Index node) {
      const std::size_t height = Height > 0 ? Height : given_height;
      const std::size_t width = Width > 0 ? Width : given_width;
      for (std::size_t top = 0; top < height; top += lanes) {
        BlockStrip<lanes> sum;
        for (Index k = starts[node]; k < starts[node + 1]; ++k) {
          const float* const block = values + (k * height * width) + top;
          const float* const factors = in + (columns[k] * width);
          prefetch_stream<(Height > 0 ? Height * Width : 1)>(block + lead);
          BlockStrip<lanes> part;  // apart from the sum, so that blocks do not wait for each other
          for (std::size_t j = 0; j < width; ++j) part.add(block + (j * height), factors[j]);
          sum.add(part);
        }
        for (std::size_t i = 0; i < lanes && top + i < height; ++i)
          out[(node * height) + top + i] = sum.lanes[i];
      }
    };
    for_each("seam::block product", length(starts_) - 1, multiply_row, entry_grain / 32);
  }

 private:
  static constexpr Index narrow_strip = 4;
  static constexpr Index wide_strip = 8;
  static constexpr Index lead =
      512;  // floats by which blocks are fetched further ahead than entries

  /// Beside a unit diagonal. Products with less could be subnormal, which is slow.
  static constexpr double negligible = 1e-20;

  Index height_, width_;
  Array<Index> starts_, columns_;
  Array<float> values_;
};

}  // namespace seam::detail
