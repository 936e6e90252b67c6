#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <seam/fem/coefficient.hpp>
#include <string>

namespace seam::detail {

/// A coefficient's values at a batch of points, for kernels.
struct Samples {
  const double* data = nullptr;
  Index stride = 0;    // 0 for a constant
  int components = 0;  // 0 for a coefficient that is zero
  const double* host = nullptr;

  [[nodiscard]] Samples on_host() const { return {host, stride, components, host}; }

  KOKKOS_INLINE_FUNCTION const double* operator[](Index point) const {
    return data + (GlobalIndex{point} * stride);
  }
};

KOKKOS_INLINE_FUNCTION double scalar_at(const Samples& samples, Index point) {
  return samples.components > 0 ? *samples[point] : 0;
}

template <int D>
KOKKOS_INLINE_FUNCTION Point<D> vector_at(const Samples& samples, Index point) {
  Point<D> value{};
  for (int k = 0; k < D && samples.components > 0; ++k) value[k] = samples[point][k];
  return value;
}

template <int D>
KOKKOS_INLINE_FUNCTION Tensor<D> tensor_at(const Samples& samples, Index point) {
  Tensor<D> value{};
  for (int k = 0; k < D; ++k) {
    value[k][k] = scalar_at(samples, point);
    for (int l = 0; l < D && samples.components > 1; ++l) value[k][l] = samples[point][(k * D) + l];
  }
  return value;
}

enum class Shape : std::uint8_t { scalar, vector, scalar_or_tensor };

inline bool varies(const Coefficient& coefficient) {
  return coefficient.is_given() && coefficient.constant().empty();
}

/// Evaluates coefficients in one role, such as "source", and refuses what does not suit it.
template <int D>
class Sampler {
 public:
  Sampler(std::string role, Shape shape) : role_(std::move(role)), shape_(shape) {}

  /// The coefficient's components in this dimension, or 0 if it is zero.
  [[nodiscard]] int components(const Coefficient& coefficient) const {
    const auto& constant = coefficient.constant();
    if (coefficient.is_zero()) return 0;
    const int count = varies(coefficient) ? coefficient.evaluator(D).components : length(constant);
    if (count == 0)
      fail("the function given as ", role_, " does not take a Point<", D, ">, as this mesh needs");
    if (shape_ == Shape::vector && count != D)
      fail(role_, " needs ", D, " components on this mesh, not ", count);
    if (shape_ == Shape::scalar && count != 1) fail(role_, " must be a single value, not ", count);
    if (shape_ == Shape::scalar_or_tensor && count != 1 && count != D * D) {
      fail(role_, " must be a single value or a ", D, " by ", D, " matrix on this mesh, not ",
           count, " values");
    }
    return !varies(coefficient) && std::ranges::count(constant, 0.0) == count ? 0 : count;
  }

  /// Valid until the next call. The points are read only if the coefficient varies.
  Samples sample(const Coefficient& coefficient, const Array<double>& points, Index count);

  /// The same from host points, for the host.
  Samples sample_on_host(const Coefficient& coefficient, std::span<const Point<D>> points);

  /// A scalar coefficient at host points.
  std::vector<double> sample(const Coefficient& coefficient, std::span<const Point<D>> points) {
    const Samples samples = sample_on_host(coefficient, points);
    std::vector<double> values(points.size());
    for (Index k = 0; k < length(values); ++k) values[k] = scalar_at(samples, k);
    return values;
  }

  /// Fails, and says where, unless every value of the last batch passes.
  template <std::predicate<const double*> Test>
  void require(const char* complaint, const Test& passes) const {
    for (std::size_t at = 0; at < size_; at += components_) {
      if (passes(&values_[at])) continue;
      const auto value = values_.span().subspan(at, components_);
      const Mirror<double> points(points_);
      fail(role_, " ", complaint, ": it is ", components_ == 1 ? text(value[0]) : point_text(value),
           points.size() == 0
               ? ""
               : " at " + point_text(points.span().subspan(at / components_ * D, D)));
    }
  }

 private:
  std::string role_;
  Shape shape_;
  Mirror<double> values_;
  Array<double> points_;
  std::size_t size_ = 0;
  int components_ = 0;
};

template <int D>
Samples Sampler<D>::sample(const Coefficient& coefficient, const Array<double>& points,
                           Index count) {
  components_ = components(coefficient);
  points_ = varies(coefficient) ? points : Array<double>();
  size_ = static_cast<std::size_t>(components_) * (varies(coefficient) ? count : 1);
  if (values_.size() < size_) values_ = allocate_mirror<double>("seam::samples", size_);
  if (varies(coefficient)) {
    const CallbackScope out_of_step;
    coefficient.evaluator(D).run(points, count, values_.device());
    values_.pull();
  } else if (size_ > 0) {
    std::ranges::copy(coefficient.constant(), values_.data());
    values_.push();
  }
  require("is not finite", [&](const double* value) {
    return std::all_of(value, value + components_, [](double v) { return std::isfinite(v); });
  });
  return {values_.device().data(), varies(coefficient) ? components_ : 0, components_,
          values_.data()};
}

template <int D>
Samples Sampler<D>::sample_on_host(const Coefficient& coefficient,
                                   std::span<const Point<D>> points) {
  Buffer<double> flat(varies(coefficient) ? points.size() * D : 0);
  for (std::size_t k = 0; k < flat.size() / D; ++k) flatten(points[k], &flat[k * D]);
  return sample(coefficient, to_device("seam::points", flat), length(points)).on_host();
}

}  // namespace seam::detail
