#pragma once

#include <bit>
#include <cstdint>
#include <cstring>
#include <seam/core/parallel.hpp>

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

#endif

}  // namespace seam::detail
