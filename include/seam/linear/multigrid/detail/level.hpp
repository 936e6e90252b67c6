#pragma once

#include <optional>
#include <seam/algebra/detail/agglomeration.hpp>
#include <seam/linear/smoother/detail/scaled_matrix.hpp>

namespace seam::detail {

/// A transfer between two scaled levels: entry (i, j) becomes left(i) m_ij right(j).
template <std::invocable<Index> Left, std::invocable<Index> Right>
SellMatrix<float> scaled_transfer(const HostCsr& m, const Left& left, const Right& right) {
  return {m.rows(), [&](Index i) { return m.starts[i + 1] - m.starts[i]; },
          [&](Index i, const auto& put) {
            const double factor = left(i);
            m.for_row(i, [&](Index j, double value) { put(j, factor * value * right(j)); });
          }};
}

/// One level of a float hierarchy, with the transfers to the next. Its smoother is the fourth-kind
/// Chebyshev polynomial of degree 2, whose correction for a residual r is gain (r - bend B r).
/// For eigenvalues up to ρ it multiplies the error by 1 − 4 t + 3.2 t² with t = λ / ρ (Lottes,
/// Optimal polynomial smoothers for multigrid V-cycles, 2023), so gain = 4 / ρ and bend = 0.8 / ρ.
template <OnUse Use = void>
class Level {
 public:
  /// Collective.
  Level(const Layout& layout, const HostCsr& a, const Mirror<double>& scale, bool symmetric)
      : matrix_(layout, a, scale),
        bound_(symmetric ? matrix_.spectral_bound() : row_sum_bound(layout, a, scale)),
        x_(allocate<float>("seam::level x", layout.size())),
        r_(allocate<float>("seam::level r", layout.size())) {}

  [[nodiscard]] const Layout& layout() const { return matrix_.layout(); }
  [[nodiscard]] double spectral_bound() const { return bound_; }

  /// Takes P and its transpose, so that each is freed as soon as it is converted.
  void set_transfers(HostCsr p, HostCsr r, const Mirror<double>& fine_scale,
                     const Mirror<double>& coarse_scale) {
    const auto fine = [&](Index i) { return fine_scale[i] > 0 ? 1 / fine_scale[i] : 0; };
    const auto coarse = [&](Index j) { return coarse_scale[j]; };
    prolongation_ = scaled_transfer(std::exchange(p, {}), fine, coarse);
    restriction_ = scaled_transfer(std::exchange(r, {}), coarse, fine);
  }

  /// Collective. Smooths from zero for the accumulated b, and restricts the distributed residual.
  void descend(const Array<float>& b, const Array<float>& coarse) const {
    const auto x = x_;
    const float gain = this->gain();
    const float bend = this->bend();
    matrix_.sweep(
        b, KOKKOS_LAMBDA(Index i, float product) { x(i) = gain * (b(i) - (bend * product)); });
    matrix_.residual(b, x, r_);
    restriction_.multiply(r_, coarse);
  }

  /// Collective. Adds the accumulated coarse correction, smooths, and leaves the solution in b.
  void ascend(const Array<float>& coarse, const Array<float>& b) const {
    const auto x = x_;
    const auto r = r_;
    const float gain = this->gain();
    const float bend = this->bend();
    prolongation_.multiply(
        coarse, KOKKOS_LAMBDA(Index i, float correction) { x(i) += correction; });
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
  SellMatrix<float> prolongation_;
  SellMatrix<float> restriction_;
  Array<float> x_, r_;
};

}  // namespace seam::detail
