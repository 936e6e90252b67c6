#pragma once

#include <cmath>
#include <span>
#include <vector>

namespace seam::detail {

/// min ‖beta e₁ − H y‖ for a Hessenberg matrix H that grows by columns. Givens rotations keep it
/// triangular, and leave the minimum in the last entry of the right-hand side.
class HessenbergProblem {
 public:
  explicit HessenbergProblem(std::size_t most)
      : most_(most), h_((most + 1) * most), g_(most + 1), cosines_(most), sines_(most) {}

  void start(double beta) { g_[0] = beta; }
  double& operator()(std::size_t i, std::size_t j) { return h_[(j * (most_ + 1)) + i]; }

  /// Rotates the new column j, and returns its pivot.
  double triangulate(std::size_t j) {
    auto& h = *this;
    for (std::size_t i = 0; i < j; ++i) rotate(i, h(i, j), h(i + 1, j));
    const double pivot = std::hypot(h(j, j), h(j + 1, j));
    cosines_[j] = h(j, j) / pivot;
    sines_[j] = h(j + 1, j) / pivot;
    h(j, j) = pivot;
    g_[j + 1] = 0;
    if (std::isnormal(pivot)) rotate(j, g_[j], g_[j + 1]);
    return pivot;
  }

  [[nodiscard]] double minimum(std::size_t columns) const { return std::abs(g_[columns]); }

  std::span<const double> solve(std::size_t columns) {
    for (std::size_t j = columns; j-- > 0;) {
      g_[j] /= (*this)(j, j);
      for (std::size_t i = 0; i < j; ++i) g_[i] -= (*this)(i, j) * g_[j];
    }
    return {g_.data(), columns};
  }

 private:
  void rotate(std::size_t k, double& a, double& b) const {
    const double top = (cosines_[k] * a) + (sines_[k] * b);
    b = (cosines_[k] * b) - (sines_[k] * a);
    a = top;
  }

  std::size_t most_;
  std::vector<double> h_, g_, cosines_, sines_;
};

}  // namespace seam::detail
