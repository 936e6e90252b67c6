#pragma once

#include <seam/linear/multigrid/blocks/block_matrix.hpp>
#include <seam/linear/smoother/detail/scaled_matrix.hpp>

namespace seam::detail {

/// One level of a system's hierarchy: its normalised matrix B, and the fourth-kind Chebyshev
/// smoother (Lottes, Optimal polynomial smoothers for multigrid V-cycles, 2023). For eigenvalues up
/// to ρ, its k-th step adds to x
///   d_k = (2k − 3)/(2k + 1) d_(k−1) + (8k − 4)/(2k + 1) (b − B x) / ρ.
template <OnUse Use = void>
class BlockLevel {
 public:
  /// Collective.
  BlockLevel(Layout layout, const BlockRows& b, bool symmetric, int degree)
      : layout_(std::move(layout)), matrix_(b), degree_(degree) {
    for (auto* array : {&x_, &step_, &product_})
      *array = allocate<float>("seam::level vector", layout_.size());
    bound_ = symmetric ? lanczos_bound<float>(*this) : power_bound();
  }

  [[nodiscard]] const Layout& layout() const { return layout_; }
  [[nodiscard]] double spectral_bound() const { return bound_; }

  /// Collective. Runs the kernel use(i, (B x)_i) with whole sums, for an accumulated x.
  template <std::invocable<Index, float> Kernel>
  void sweep(const Array<float>& x, const Kernel& use) const {
    const auto product = product_;
    matrix_.multiply(x, product);
    combine_copies(layout_, product);
    for_each("seam::block sweep", length(x), KOKKOS_LAMBDA(Index i) { use(i, product(i)); });
  }

  /// Collective. Smooths from zero for the accumulated b, and restricts the distributed residual.
  void descend(const Array<float>& b, const BlockMatrix<>& restriction,
               const Array<float>& coarse) const {
    const auto x = x_;
    const auto step = step_;
    const auto r = product_;
    const auto owned = layout_.shape().owned.device();
    const float first = gain(1);
    for_each(
        "seam::first step", length(b), KOKKOS_LAMBDA(Index i) { x(i) = step(i) = first * b(i); });
    for (int k = 2; k <= degree_; ++k) smooth(k, b, x);
    matrix_.multiply(x, r);
    for_each(
        "seam::block residual", length(b),
        KOKKOS_LAMBDA(Index i) { r(i) = (static_cast<float>(owned(i)) * b(i)) - r(i); });
    restriction.multiply(r, coarse);
  }

  /// Collective. Adds the accumulated coarse correction, smooths, and leaves the solution in b.
  void ascend(const Array<float>& coarse, const BlockMatrix<>& prolongation,
              const Array<float>& b) const {
    const auto x = x_;
    const auto step = step_;
    prolongation.multiply(coarse, step);
    for_each("seam::correct", length(b), KOKKOS_LAMBDA(Index i) { x(i) += step(i); });
    for (int k = 1; k <= degree_; ++k) smooth(k, b, k == degree_ ? b : x);
  }

  /// Collective. The k-th step, from x_ to `next`. Its kernel keeps it public, for nvcc.
  void smooth(int k, const Array<float>& b, const Array<float>& next) const {
    const auto x = x_;
    const auto step = step_;
    const float momentum = k == 1 ? 0 : static_cast<float>((2.0 * k - 3) / (2 * k + 1));
    const float weight = gain(k);
    sweep(
        x, KOKKOS_LAMBDA(Index i, float product) {
          step(i) = (momentum * step(i)) + (weight * (b(i) - product));
          next(i) = x(i) + step(i);
        });
  }

 private:
  [[nodiscard]] float gain(int k) const {
    return static_cast<float>((8 * k - 4) / ((2 * k + 1) * bound_));
  }

  /// Collective. The power method, where Lanczos does not apply. Gershgorin's bound would be far
  /// too large for blocks, and would depend on the units of the components.
  [[nodiscard]] double power_bound() const {
    constexpr int steps = 16;
    constexpr double margin = 1.2;  // for what these miss
    auto v = noise<float>(layout_);
    Vector<Distributed, float> product(layout_);
    double growth = norm(v);
    for (int step = 0; step < steps && growth > 0; ++step) {
      seam::scale(1 / growth, v);
      matrix_.multiply(v.view(), product.view());
      accumulate(product, v);
      growth = norm(v);
    }
    return margin * std::max(1.0, growth);
  }

  Layout layout_;
  BlockMatrix<> matrix_;
  int degree_;
  double bound_ = 1;
  Array<float> x_, step_, product_;
};

}  // namespace seam::detail
