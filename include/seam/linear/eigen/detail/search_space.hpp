#pragma once

#include <seam/linear/eigen/detail/block.hpp>
#include <seam/linear/eigen/detail/pencil.hpp>

namespace seam::detail {

/// LOBPCG's basis S = [X P W]: the Ritz vectors, the last steps, and the preconditioned residuals.
/// It is kept M-orthonormal, as Hetmaniuk and Lehoucq advise, because the plain basis becomes
/// singular as X converges. Every call is collective.
template <OnUse Use = void>
class SearchSpace {
 public:
  /// Starts with the Ritz vectors of `width` random ones.
  SearchSpace(Pencil<> pencil, Index width)
      : pencil_(std::move(pencil)),
        products_(pencil_.layout()),
        s_{pencil_.layout(), 3 * width},
        images_{pencil_.layout(), 3 * width},
        width_(width) {
    for (Index j = 0; j < width; ++j) {
      auto x = s_[j];
      pencil_.draw(j, x);
    }
    adopt(width);
    if (size_ < width) fail("the mass matrix is not positive definite");
    multiply(pencil_.k, x(), images_);
    rayleigh_ritz({});
  }

  [[nodiscard]] VectorBlock<Accumulated> x() const { return s_.part(0, width_); }

  /// The Ritz values, rising.
  [[nodiscard]] const std::vector<double>& theta() const { return theta_; }

  /// R = K X − M X Θ, from true products, and concentrated. It lasts until the next step.
  VectorBlock<Distributed> residuals() {
    const auto r = images_.part(width_, width_);
    multiply(pencil_.k, x(), images_);
    multiply(pencil_.m, x(), r);
    for (Index j = 0; j < width_; ++j) {
      auto column = r[j];
      xpay(images_[j], -theta_[j], column);
      concentrate(column);
    }
    return r;
  }

  [[nodiscard]] const BlockProducts<>& products() const { return products_; }

  /// Room for the columns of W.
  [[nodiscard]] VectorBlock<Accumulated> w() const { return s_.part(size_, width_); }

  /// Follows residuals(). Takes a column of W for each active one of X, and finds the best X in S.
  void step(std::span<const Index> active) {
    adopt(length(active));
    rayleigh_ritz(active);
  }

 private:
  static void multiply(const Matrix<>& a, const VectorBlock<Accumulated>& x,
                       const VectorBlock<Distributed>& y) {
    for (Index j = 0; j < x.count; ++j) {
      auto image = y[j];
      a.apply(x[j], image);
    }
  }

  /// Makes the next `count` columns W part of the basis V so far, by Stathopoulos and Wu's SVQB:
  ///   C = V'MW,   D (W'MW − C'C) D = U Σ U',   W ← (W − V C) D U Σ^(−1/2),
  /// where D scales W's columns to length 1. A pass loses eps / σ of orthogonality, so it is
  /// repeated until no σ is small. What is small even then lies in V, and is dropped.
  void adopt(Index count) {
    constexpr int most_passes = 4;
    constexpr double sound = 0.1;
    constexpr double noise = 1e-14;  // the rounding of σ
    for (int pass = 1;; ++pass) {
      const auto all = s_.part(0, size_ + count);
      const auto w = s_.part(size_, count);
      const auto mw = images_.part(width_, count);
      multiply(pencil_.m, w, mw);
      const SmallMatrix g = products_.gram(all, mw);
      std::vector<double> d(count);
      for (Index j = 0; j < count; ++j)
        d[j] = g(size_ + j, j) > 0 ? 1 / std::sqrt(g(size_ + j, j)) : 0;
      const auto [sigma, u] = spectrum(remainder(g, d));
      const bool is_last = count == 0 || sigma[0] >= sound || pass == most_passes;
      const Index dropped =
          is_last ? narrow(std::ranges::count_if(sigma, [](double s) { return !(s >= sound); }))
                  : 0;

      SmallMatrix z{all.count, count - dropped};
      for (Index j = 0; j < z.columns; ++j) {
        const double stretch = 1 / std::sqrt(std::max(sigma[dropped + j], noise));
        for (Index k = 0; k < count; ++k) {
          const double factor = z(size_ + k, j) = d[k] * u(k, dropped + j) * stretch;
          for (Index i = 0; i < size_; ++i) z(i, j) -= g(i, k) * factor;
        }
      }
      products_.combine(all, z, images_.part(2 * width_, width_).template reused<Accumulated>(), w);
      if (!is_last) continue;
      size_ += z.columns;
      return;
    }
  }

  /// D (W'MW − C'C) D, from G = [V W]'MW.
  [[nodiscard]] SmallMatrix remainder(const SmallMatrix& g, const std::vector<double>& d) const {
    SmallMatrix h{g.columns, g.columns};
    for (Index j = 0; j < h.columns; ++j) {
      for (Index k = 0; k <= j; ++k) {
        double entry = g(size_ + k, j);
        for (Index i = 0; i < size_; ++i) entry -= g(i, k) * g(i, j);
        h(k, j) = h(j, k) = d[k] * entry * d[j];
      }
    }
    return h;
  }

  /// S'KS Z = Z Θ, and X ← S Z for the lowest Θ. The active columns' steps, which are S Z without
  /// the old X's share, become P. They are made orthonormal in the coefficients, where it is cheap.
  /// K X must be in place.
  void rayleigh_ritz(std::span<const Index> active) {
    const auto s = s_.part(0, size_);
    multiply(pencil_.k, s.part(width_, size_ - width_), images_.part(width_, size_ - width_));
    auto [theta, z] = spectrum(products_.gram(s, images_.part(0, size_)));
    theta.resize(width_);
    z.keep_columns(width_);
    for (const Index j : active) {
      std::vector<double> change(z.column(j).begin(), z.column(j).end());
      std::fill_n(change.begin(), width_, 0.0);
      append_orthonormal(z, std::move(change));
    }
    products_.combine(s, z, images_.template reused<Accumulated>(), s_);
    theta_ = std::move(theta);
    size_ = z.columns;
  }

  Pencil<> pencil_;
  BlockProducts<> products_;
  VectorBlock<Accumulated> s_;
  VectorBlock<Distributed> images_;  // K X, then room for other products
  Index width_;                      // of X
  Index size_ = 0;                   // of the orthonormal part of S
  std::vector<double> theta_;
};

}  // namespace seam::detail
