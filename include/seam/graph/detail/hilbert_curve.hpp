#pragma once

#include <array>
#include <cstdint>

namespace seam::detail {

inline constexpr unsigned hilbert_bits = 21;

/// How far along the Hilbert curve a grid point lies. From the coarsest bit down, the finer bits
/// are reflected and turned into the frame of the sub-cube they lie in; what remains is a Gray
/// code.
inline std::uint64_t hilbert_distance(std::array<std::uint32_t, 3> x, int dimension) {
  std::uint64_t distance = 0;
  std::uint64_t parity = 0;
  for (unsigned bit = hilbert_bits; bit-- > 0;) {
    const std::uint32_t finer = (1U << bit) - 1;
    for (int axis = 0; axis < dimension; ++axis) {
      const std::uint32_t set = (x[axis] >> bit) & 1U;
      const std::uint32_t swapped = set != 0 ? 0 : (x[0] ^ x[axis]) & finer;
      x[0] ^= set != 0 ? finer : swapped;
      x[axis] ^= swapped;
      parity ^= set;
      distance = (distance << 1U) | parity;
    }
  }
  return distance;
}

}  // namespace seam::detail
