#pragma once

#include <concepts>
#include <cstdint>
#include <iterator>
#include <seam/core/detail/on_use.hpp>

#include <seam/core/error.hpp>
#include <type_traits>
#include <utility>

namespace seam {

/// Counts what one rank holds.
using Index = std::int32_t;

/// Counts what all ranks hold together.
using GlobalIndex = std::int64_t;

template <class T>
concept Real = detail::because(std::same_as<T, float> || std::same_as<T, double>,
                               "The scalar type must be float or double.");

namespace detail {

/// What may be copied as bytes, into a message or onto a device.
template <class T>
concept Plain = std::is_trivially_copyable_v<T>;

template <std::integral T>
Index narrow(T count) {
  if (!std::in_range<Index>(count)) {
    fail(count, " entries on one rank exceed its 32-bit indices; use more ranks");
  }
  return static_cast<Index>(count);
}

template <class T>
concept Sized = requires(const T& range) { std::size(range); };

template <Sized Range>
Index length(const Range& range) {
  return narrow(std::size(range));
}

/// A well-mixed 64-bit hash, which also serves as a reproducible source of noise.
constexpr std::uint64_t scramble(std::uint64_t bits) {
  constexpr std::uint64_t golden = 0x9e3779b97f4a7c15U;
  bits = (bits + 1) * golden;
  bits = (bits ^ (bits >> 32U)) * golden;
  return bits ^ (bits >> 29U);
}

}  // namespace detail
}  // namespace seam
