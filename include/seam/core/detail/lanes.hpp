#pragma once

#include <bit>
#include <cstdint>
#include <cstring>
#include <seam/core/detail/parallel.hpp>

namespace seam::detail {

#if defined(__GNUC__) && !defined(__CUDACC__) && !defined(__HIPCC__) && \
    __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__

/// N sums of products with gathered values. The vectors are filled by plain loads: left alone, a
/// compiler picks gather instructions, which take twice as long on many processors.
template <Real S, int N>
class LaneSums {
 public:
  /// Adds values[k] x[columns[k]] to each sum k.
  void add(const S* values, const Index* columns, const S* x) {
#pragma GCC unroll 16
    for (int pack = 0; pack < N / width; ++pack) {
      const Index* const own = columns + (pack * width);
      Pack factors;
      std::memcpy(&factors, values + (pack * width), sizeof(Pack));
      const auto [a, b] = two(own, x);
      if constexpr (width == 2) {
        sums_[pack] += factors * Pack{a, b};
      } else {
        const auto [c, d] = two(own + 2, x);
        sums_[pack] += factors * Pack{a, b, c, d};
      }
    }
  }

  [[nodiscard]] Kokkos::Array<S, N> sums() const {
    return std::bit_cast<Kokkos::Array<S, N>>(sums_);
  }

 private:
  // NOLINTNEXTLINE(modernize-use-using): g++ needs this form
  typedef S Pack __attribute__((vector_size(16)));
  static constexpr int width = 16 / sizeof(S);

  /// Loads are the limit, so one of them fetches both columns.
  static std::pair<S, S> two(const Index* columns, const S* x) {
    std::uint64_t both = 0;
    std::memcpy(&both, columns, sizeof(both));
    return {x[static_cast<std::uint32_t>(both)], x[both >> 32U]};
  }

  // NOLINTNEXTLINE(*-avoid-c-arrays): a template argument would lose the attribute
  Pack sums_[N / width]{};
};

/// Four doubles that are gathered, summed and scattered together, likewise by plain loads.
struct FourDoubles {
  // NOLINTNEXTLINE(modernize-use-using): g++ needs this form
  typedef double Pack __attribute__((vector_size(16)));
  Pack low, high;

  static FourDoubles gather(const double* x, const Index* at) {
    return {Pack{x[at[0]], x[at[1]]}, Pack{x[at[2]], x[at[3]]}};
  }

  static FourDoubles load(const double* values) {
    FourDoubles loaded;
    std::memcpy(&loaded.low, values, sizeof(Pack));
    std::memcpy(&loaded.high, values + 2, sizeof(Pack));
    return loaded;
  }

  void add_product(const double* values, const FourDoubles& other) {
    const FourDoubles factors = load(values);
    low += factors.low * other.low;
    high += factors.high * other.high;
  }

  void scatter(double* x, const Index* at) const {
    x[at[0]] = low[0];
    x[at[1]] = low[1];
    x[at[2]] = high[0];
    x[at[3]] = high[1];
  }
};

#else

template <Real S, int N>
class LaneSums {
 public:
  KOKKOS_INLINE_FUNCTION void add(const S* values, const Index* columns, const S* x) {
    for (int k = 0; k < N; ++k) sums_[k] += values[k] * x[columns[k]];
  }
  [[nodiscard]] KOKKOS_INLINE_FUNCTION Kokkos::Array<S, N> sums() const { return sums_; }

 private:
  Kokkos::Array<S, N> sums_{};
};

struct FourDoubles {
  Kokkos::Array<double, 4> lanes;

  KOKKOS_INLINE_FUNCTION static FourDoubles gather(const double* x, const Index* at) {
    return {{x[at[0]], x[at[1]], x[at[2]], x[at[3]]}};
  }
  KOKKOS_INLINE_FUNCTION static FourDoubles load(const double* values) {
    return {{values[0], values[1], values[2], values[3]}};
  }

  KOKKOS_INLINE_FUNCTION void add_product(const double* values, const FourDoubles& other) {
    for (int k = 0; k < 4; ++k) lanes[k] += values[k] * other.lanes[k];
  }

  KOKKOS_INLINE_FUNCTION void scatter(double* x, const Index* at) const {
    for (int k = 0; k < 4; ++k) x[at[k]] = lanes[k];
  }
};

#endif

}  // namespace seam::detail
