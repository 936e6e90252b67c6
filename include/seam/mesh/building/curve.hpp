// A point's distance along a Hilbert curve, by table.
#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <limits>
#include <seam/mesh/detail/bounds.hpp>
#include <type_traits>

namespace seam::detail {

/// The curve visits the 2^D parts of a cube in the order of the Gray code, and each part in the
/// same way, but reflected and turned so that it begins where the last part ended. So a *state*,
/// the corner of entry and the axis towards the exit, and the part that a point lies in give the
/// next digit of its distance and the next state. The table holds several such steps at once.
template <int D>
class HilbertCurve {
 public:
  /// The curve fills the least cube that has the box at its lowest corner.
  explicit HilbertCurve(const Bounds<D>& box) : low_(box.low), steps_(corners * D * entries) {
    double side = std::numeric_limits<double>::min();
    for (int axis = 0; axis < D; ++axis) side = std::max(side, box.high[axis] - box.low[axis]);
    inverse_side_ = 1 / side;
    for (unsigned index = 0; index < steps_.size(); ++index) {
      unsigned entry = index / entries % corners;
      unsigned exit_axis = index / entries / corners;
      unsigned digits = 0;
      for (unsigned level = levels_a_step; level-- > 0;) {
        unsigned part = 0;
        for (unsigned axis = 0; axis < D; ++axis)
          part |= ((index >> ((axis * levels_a_step) + level)) & 1U) << axis;
        const unsigned code = turned(part ^ entry, D - 1 - exit_axis);
        const unsigned digit = code ^ (code >> 1U) ^ (code >> 2U);  // undoes the Gray code
        digits = (digits * corners) + digit;
        const unsigned even = digit == 0 ? 0 : (digit - 1) & ~1U;
        const unsigned turn = digit == 0 ? 0 : std::countr_one((digit - 1) | 1U);
        entry ^= turned(even ^ (even >> 1U), exit_axis + 1);
        exit_axis = (exit_axis + turn + 1) % D;
      }
      steps_[index] = (((exit_axis * corners) + entry) * entries) + digits;
    }
  }

  /// They have 60 bits. A point outside the cube, or with no number for a coordinate, gets one too.
  template <std::size_t N>
  [[nodiscard]] std::array<GlobalIndex, N> distances(const std::array<Point<D>, N>& x) const {
    constexpr double cells_along = std::uint64_t{1} << (step_count * levels_a_step);
    constexpr double below_one = 1 - std::numeric_limits<double>::epsilon();
    std::array<std::array<Coordinate, N>, D> grid{};
    for (int axis = 0; axis < D; ++axis) {
      for (std::size_t k = 0; k < N; ++k) {
        const double fraction = (x[k][axis] - low_[axis]) * inverse_side_;
        grid[axis][k] = static_cast<std::make_signed_t<Coordinate>>(
            std::min(std::max(0.0, fraction), below_one) * cells_along);
      }
    }
    std::array<GlobalIndex, N> found{};
    std::array<unsigned, N> at{};  // in the table
    for (unsigned step = step_count; step-- > 0;) {
      for (unsigned axis = 0; axis < D; ++axis) {
        for (std::size_t k = 0; k < N; ++k) {
          at[k] += ((grid[axis][k] >> (step * levels_a_step)) % (1U << levels_a_step))
                   << (axis * levels_a_step);
        }
      }
      for (unsigned& next : at) next = steps_[next];
      for (std::size_t k = 0; k < N; ++k) {
        found[k] = (found[k] * entries) + (at[k] % entries);
        at[k] -= at[k] % entries;
      }
    }
    return found;
  }

 private:
  using Coordinate = std::conditional_t<D == 1, std::uint64_t, std::uint32_t>;

  static constexpr unsigned corners = 1U << unsigned{D};
  static constexpr unsigned bits_a_step = 6;  // which every dimension divides
  static constexpr unsigned levels_a_step = bits_a_step / D;
  static constexpr unsigned entries = 1U << bits_a_step;  // of a state
  static constexpr unsigned step_count = 10;

  /// Rotates D bits towards the higher ones, by up to D places.
  static unsigned turned(unsigned bits, unsigned places) {
    return ((bits << places) | (bits >> (D - places))) % corners;
  }

  Point<D> low_;
  double inverse_side_ = 1;
  Buffer<std::uint16_t> steps_;  // state * entries + parts gives next state * entries + digits
};

}  // namespace seam::detail
