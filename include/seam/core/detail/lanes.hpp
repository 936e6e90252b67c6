#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <cstring>
#include <seam/core/detail/pages.hpp>
#include <seam/core/detail/parallel.hpp>

namespace seam::detail {

#if defined(__GNUC__) && !defined(__CUDACC__) && !defined(__HIPCC__) && \
    __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__

/// Asks for the cache line of array[index], which may lie beyond the array.
template <Plain T>
[[gnu::always_inline]] inline void prefetch(const T* array, std::size_t index) {
  const auto address = reinterpret_cast<std::uintptr_t>(array) + (index * sizeof(T));
  __builtin_prefetch(reinterpret_cast<const void*>(address));  // NOLINT(*-no-int-to-ptr)
}

/// For a loop that reads N entries a step from here on. The processor would fetch them by itself,
/// but not soon enough while the loop also gathers.
template <int N, Plain T>
[[gnu::always_inline]] inline void prefetch_stream(const T* here) {
  constexpr std::size_t ahead = 256;  // entries, which take about as long as a read from memory
#pragma GCC unroll 4
  for (std::size_t k = 0; k < N; k += cache_line / sizeof(T)) prefetch(here, ahead + k);
}

/// x at two consecutive columns. Loads are the limit, so one of them fetches both columns.
template <Real S>
[[gnu::always_inline]] inline std::pair<S, S> gather_two(const Index* columns, const S* x) {
  std::uint64_t both = 0;
  std::memcpy(&both, columns, sizeof(both));
  return {x[static_cast<std::uint32_t>(both)], x[both >> 32U]};
}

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
      const auto [a, b] = gather_two(own, x);
      if constexpr (width == 2) {
        sums_[pack] += factors * Pack{a, b};
      } else {
        const auto [c, d] = gather_two(own + 2, x);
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

/// The sum of values[k] x[columns[k]] for k below a count, taken eight at a time. Most rows of a
/// mesh then take equally many steps, which spares a mispredicted branch in each.
template <Real S>
class EightAtATime {
 public:
  static constexpr bool is_available = true;

  /// Both arrays may be read up to `readable`. The result does not depend on that.
  [[gnu::always_inline]] static S sum(const S* values, const Index* columns, Index count,
                                      Index readable, const S* x) {
    if (readable - count < step) return sum_at_end(values, columns, count, x);
    Pack total = eight(values, columns, count, x);
    for (Index k = step; k < count; k += step)
      total += eight(values + k, columns + k, count - k, x);
    return sum_of_lanes(total);
  }

 private:
  static constexpr Index step = 8;
  static constexpr int width = 16 / sizeof(S);

  using Word = std::conditional_t<width == 2, std::int64_t, std::int32_t>;

  // NOLINTBEGIN(modernize-use-using): g++ needs this form
  typedef S Pack __attribute__((vector_size(16)));
  typedef Word Bits __attribute__((vector_size(16)));
  // NOLINTEND(modernize-use-using)

  /// A window on this keeps the first few of eight products.
  static constexpr std::array<Word, std::size_t{2} * step> keep{-1, -1, -1, -1, -1, -1, -1, -1};

  [[gnu::always_inline]] static S sum_of_lanes(Pack pack) {
    if constexpr (width == 2) {
      return pack[0] + pack[1];
    } else {
      return (pack[0] + pack[2]) + (pack[1] + pack[3]);
    }
  }

  /// The products from k on that fill one pack, with zeros where the mask has them.
  [[gnu::always_inline]] static Pack products(const S* values, const Index* columns,
                                              const Word* mask, const S* x, int k) {
    Pack factors;
    Bits kept;
    std::memcpy(&factors, values + k, sizeof(factors));
    std::memcpy(&kept, mask + k, sizeof(kept));
    const auto [a, b] = gather_two(columns + k, x);
    if constexpr (width == 2) {
      factors *= Pack{a, b};
    } else {
      const auto [c, d] = gather_two(columns + k + 2, x);
      factors *= Pack{a, b, c, d};
    }
    return __builtin_bit_cast(Pack, __builtin_bit_cast(Bits, factors) & kept);
  }

  [[gnu::always_inline]] static Pack eight(const S* values, const Index* columns, Index count,
                                           const S* x) {
    prefetch_stream<step>(values);
    prefetch_stream<step>(columns);
    const Word* const mask = keep.data() + (step - std::min(count, step));
    if constexpr (width == 2) {
      return (products(values, columns, mask, x, 0) + products(values, columns, mask, x, 2)) +
             (products(values, columns, mask, x, 4) + products(values, columns, mask, x, 6));
    } else {
      return products(values, columns, mask, x, 0) + products(values, columns, mask, x, 4);
    }
  }

  /// The same steps on padded copies.
  [[gnu::noinline]] static S sum_at_end(const S* values, const Index* columns, Index count,
                                        const S* x) {
    Pack total{};
    for (Index k = 0; k < count; k += step) {
      std::array<S, step> own_values{};
      std::array<Index, step> own_columns{};
      std::copy_n(values + k, std::min(count - k, step), own_values.begin());
      std::copy_n(columns + k, std::min(count - k, step), own_columns.begin());
      const Pack part = eight(own_values.data(), own_columns.data(), count - k, x);
      total = k == 0 ? part : total + part;
    }
    return sum_of_lanes(total);
  }
};

#else

template <Plain T>
KOKKOS_INLINE_FUNCTION void prefetch(const T* /*array*/, std::size_t /*index*/) {}
template <int N, Plain T>
KOKKOS_INLINE_FUNCTION void prefetch_stream(const T* /*here*/) {}

template <Real S>
struct EightAtATime {
  static constexpr bool is_available = false;
  static S sum(const S*, const Index*, Index, Index, const S*);
};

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
