#pragma once

#include <cmath>
#include <seam/core/detail/buffer.hpp>
#include <span>
#include <utility>
#include <vector>

namespace seam::detail {

/// A few dense vectors on the host, orthonormal in the product ⟨u, v⟩ = Σ w_i u_i v_i. They are
/// made by Gram-Schmidt, run twice so that a nearly dependent vector comes out orthogonal too.
class OrthonormalSet {
 public:
  using Values = std::vector<double>;

  /// A vector of which less than this share is new lies in the span, up to rounding. A rotation
  /// about a far centre differs from a translation by more, on any mesh that doubles can describe.
  static constexpr double dependent = 1e-9;

  explicit OrthonormalSet(Values weights) : weights_(std::move(weights)) {}

  [[nodiscard]] Index size() const { return length(vectors_); }
  [[nodiscard]] const Values& operator[](Index k) const { return vectors_[k]; }
  [[nodiscard]] const Values& weights() const { return weights_; }

  [[nodiscard]] double dot(std::span<const double> u, std::span<const double> v) const {
    double sum = 0;
    for (std::size_t i = 0; i < weights_.size(); ++i) sum += weights_[i] * u[i] * v[i];
    return sum;
  }

  /// Adds what is new in v, if its norm is above `least`.
  void add(Values v, double least) {
    if (vectors_.size() == weights_.size()) return;
    for (int pass = 0; pass < 2; ++pass) {
      for (const Values& known : vectors_) {
        const double part = dot(known, v);
        for (std::size_t i = 0; i < v.size(); ++i) v[i] -= part * known[i];
      }
    }
    const double norm = std::sqrt(dot(v, v));
    if (!(norm > least)) return;
    for (double& entry : v) entry /= norm;
    vectors_.push_back(std::move(v));
  }

  /// Adds what is new in v, unless it is `dependent`.
  void add(Values v) {
    const double least = dependent * std::sqrt(dot(v, v));
    add(std::move(v), least);
  }

 private:
  Values weights_;
  std::vector<Values> vectors_;
};

}  // namespace seam::detail
