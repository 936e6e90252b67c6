#pragma once

#include <bit>
#include <cmath>
#include <cstdint>
#include <seam/linear/multigrid/detail/transfer.hpp>
#include <seam/linear/smoother/detail/scaled_matrix.hpp>

namespace seam::detail {

/// Collective. A power of two near the geometric mean of a positive vector.
template <OnUse Use = void>
double typical_size(const Layout& layout, const Mirror<double>& values) {
  constexpr unsigned fraction_bits = 52;
  constexpr GlobalIndex bias = 1023;
  GlobalIndex exponents = 0;
  for (const double value : values.span())
    exponents += (std::bit_cast<GlobalIndex>(value) >> fraction_bits) - bias;
  const GlobalIndex count = sum_over(layout.communicator(), GlobalIndex{layout.size()});
  exponents = sum_over(layout.communicator(), exponents);
  return std::ldexp(1, static_cast<int>(exponents / std::max<GlobalIndex>(count, 1)));
}

/// The constants of a level that is scaled to a unit diagonal: D^(1/2), times the `unit` that
/// brings it into float's range. Transfers work on unscaled vectors, so a level multiplies by it
/// what it hands down, and divides by it what it hands up. It is zero where an unknown has dropped
/// out.
template <OnUse Use = void>
Array<float> scaled_constants(const Mirror<double>& scale, double unit) {
  constexpr double range = 1e30;  // only a penalty gets beyond it, and its row is not transferred
  const auto roots = allocate_mirror<float>("seam::roots", scale.size());
  for_each_on_host("seam::roots", length(scale), [&](Index i) {
    roots[i] = scale[i] > 0 ? static_cast<float>(std::clamp(unit / scale[i], 1 / range, range)) : 0;
  });
  roots.push();
  return roots.device();
}

template <OnUse Use = void>
void divide_by_roots(const Array<float>& roots, const Array<float>& x) {
  for_each(
      "seam::divide by roots", length(x),
      KOKKOS_LAMBDA(Index i) { x(i) = roots(i) > 0 ? x(i) / roots(i) : 0; });
}

/// One level of a float hierarchy. Its smoother is the fourth-kind Chebyshev polynomial of degree
/// 2, whose correction for a residual r is gain (r - bend B r). For eigenvalues up to ρ it
/// multiplies the error by 1 − 4 t + 3.2 t² with t = λ / ρ (Lottes, Optimal polynomial smoothers
/// for multigrid V-cycles, 2023), so gain = 4 / ρ and bend = 0.8 / ρ.
template <OnUse Use = void>
class Level {
 public:
  /// Collective. `roots` are the scaled_constants().
  Level(const Layout& layout, const HostCsr& a, const Mirror<double>& scale, Array<float> roots,
        bool symmetric)
      : matrix_(layout, a, scale),
        bound_(symmetric ? matrix_.spectral_bound() : row_sum_bound(layout, a, scale)),
        roots_(std::move(roots)),
        x_(allocate<float>("seam::level x", layout.size())),
        r_(allocate<float>("seam::level r", layout.size())) {}

  [[nodiscard]] const ScaledMatrix<float>& matrix() const { return matrix_; }
  [[nodiscard]] const Array<float>& roots() const { return roots_; }
  [[nodiscard]] double spectral_bound() const { return bound_; }

  /// Collective. Smooths from zero for the accumulated b, and restricts the distributed residual.
  void descend(const Array<float>& b, const Transfer<>& transfer,
               const Array<float>& coarse) const {
    const auto x = x_;
    const float gain = this->gain();
    const float bend = this->bend();
    matrix_.sweep(
        b, KOKKOS_LAMBDA(Index i, float product) { x(i) = gain * (b(i) - (bend * product)); });
    matrix_.weighted_residual(roots_, b, x, r_);
    transfer.restrict_to(r_, coarse);
  }

  /// Collective. Adds the accumulated coarse correction, smooths, and leaves the solution in b.
  void ascend(const Array<float>& coarse, const Transfer<>& transfer, const Array<float>& b) const {
    const auto x = x_;
    const auto r = r_;
    const float gain = this->gain();
    const float bend = this->bend();
    transfer.add_prolonged(coarse, roots_, x);
    matrix_.sweep(x, KOKKOS_LAMBDA(Index i, float product) { r(i) = b(i) - product; });
    matrix_.sweep(
        r, KOKKOS_LAMBDA(Index i, float product) {
          b(i) = x(i) + (gain * (r(i) - (bend * product)));
        });
  }

 private:
  [[nodiscard]] float gain() const { return static_cast<float>(4 / bound_); }
  [[nodiscard]] float bend() const { return static_cast<float>(0.8 / bound_); }

  ScaledMatrix<float> matrix_;
  double bound_;
  Array<float> roots_, x_, r_;
};

}  // namespace seam::detail
