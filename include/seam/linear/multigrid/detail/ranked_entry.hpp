#pragma once

#include <bit>
#include <cstdint>
#include <seam/core/types.hpp>

namespace seam::detail {

/// An entry's size and its place in a row, in one integer that orders by size.
///
/// Doubles that are not negative order as their bits do. So the upper half of a size's bits, which
/// holds the exponent and 20 bits of the fraction, still compares sizes to within a millionth, and
/// the lower half is free for the place. An integer maximum then finds the largest entry together
/// with its place, and has no branch to mispredict. Sizes that differ only by rounding mostly tie,
/// and then the greater place wins.
class RankedEntry {
 public:
  /// Has the size 0, and loses to any other.
  RankedEntry() = default;

  RankedEntry(double size, std::uint32_t place)
      : bits_((std::bit_cast<std::uint64_t>(size) & ~place_bits) | place) {}

  [[nodiscard]] std::uint32_t place() const { return static_cast<std::uint32_t>(bits_); }
  [[nodiscard]] bool is_none() const { return bits_ == 0; }

  /// This entry or none, again without a branch.
  [[nodiscard]] RankedEntry only_if(bool counts) const {
    return RankedEntry(bits_ * static_cast<std::uint64_t>(counts));
  }

  friend RankedEntry larger(RankedEntry a, RankedEntry b) {
    return RankedEntry(a.bits_ < b.bits_ ? b.bits_ : a.bits_);
  }

 private:
  static constexpr std::uint64_t place_bits = 0xffffffffU;

  explicit RankedEntry(std::uint64_t bits) : bits_(bits) {}

  std::uint64_t bits_ = 0;
};

}  // namespace seam::detail
