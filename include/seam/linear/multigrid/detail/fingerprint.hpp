#pragma once

#include <seam/linear/multigrid/detail/level.hpp>

namespace seam::detail {

/// Two numbers for each row of a level, which tell whether the prolongator that was made for one
/// matrix still suits another.
///
/// The prolongator depends on the ratios of neighbouring entries, and so on the scaled matrix B.
/// The product of B with a fixed random vector shows where those have changed.
///
/// A row of the prolongator also falls short of the sum 1 by about e, the sum of the matrix's row
/// over its diagonal. For a new matrix with the sum e', it then misses the constants by e − e'.
/// That costs the energy (e − e')², where the constants themselves have e'.
template <OnUse Use = void>
class Fingerprint {
 public:
  /// Collective.
  explicit Fingerprint(const Level<>& level) : layout_(level.matrix().layout()) {
    probed_ = product(level.matrix(), noise<float>(layout_).view());
    sums_ = product(level.matrix(), level.roots());
    divide_by_roots(level.roots(), sums_);
  }

  /// Collective. Whether the prolongator for this level suits that one, on the same layout.
  [[nodiscard]] bool resembles(const Fingerprint& other) const {
    constexpr float most_change = 0.2F;  // about as when one cell's coefficient doubles
    constexpr float most_energy = 0.25F;
    // Some energy is there without any row sums: the least eigenvalue on a square mesh.
    const float least_sum = 1 / static_cast<float>(layout_.global_size() + 1);
    const auto probed = probed_;
    const auto sums = sums_;
    const auto new_probed = other.probed_;
    const auto new_sums = other.sums_;
    const auto differs = KOKKOS_LAMBDA(Index i) {
      const float missed = sums(i) - new_sums(i);
      const bool alike = magnitude(probed(i) - new_probed(i)) <= most_change &&
                         missed * missed <= most_energy * (magnitude(new_sums(i)) + least_sum);
      return alike ? 0.0 : 1.0;
    };
    return sum_copies(layout_, differs) == 0;
  }

  /// Collective. B x. Its kernel keeps it public, for nvcc.
  static Array<float> product(const ScaledMatrix<float>& b, const Array<float>& x) {
    const auto y = allocate<float>("seam::fingerprint", x.size());
    b.sweep(x, KOKKOS_LAMBDA(Index i, float sum) { y(i) = sum; });
    return y;
  }

 private:
  Layout layout_;
  Array<float> probed_, sums_;
};

}  // namespace seam::detail
