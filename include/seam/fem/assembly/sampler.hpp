#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <optional>
#include <seam/core/detail/callback.hpp>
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

/// Samples that the host has written.
inline Samples as_samples(const Mirror<double>& values, int components) {
  values.push();
  return {values.device().data(), components, components, values.data()};
}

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

enum class Shape : std::uint8_t { scalar, vector, scalar_or_tensor, any };

inline bool varies(const Coefficient& coefficient) {
  return coefficient.is_given() && coefficient.constant().empty();
}

/// Evaluates coefficients in one role, such as "source", and refuses what does not suit it.
template <int D>
class Sampler {
 public:
  /// Newton's method may try a u for which a coefficient has no proper value. With `undefined`,
  /// that is no error: the value becomes NaN, and the first complaint is kept there.
  Sampler(std::string role, Shape shape, std::optional<std::string>* undefined = nullptr)
      : role_(std::move(role)), shape_(shape), undefined_(undefined) {}

  /// The coefficient's components in this dimension, or 0 if it is zero.
  [[nodiscard]] int components(const Coefficient& coefficient) const {
    const auto& constant = coefficient.constant();
    if (coefficient.is_zero()) return 0;
    const int count = varies(coefficient) ? coefficient.evaluator(D).components : length(constant);
    if (count == 0 && coefficient.reads_cells())
      fail(role_, " is made for another mesh, which is not in ", D, "D");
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

  /// Valid until the next call. The sites are read only if the coefficient varies.
  Samples sample(const Coefficient& coefficient, const Sites& sites);

  /// The same from host sites, for the host.
  Samples sample_on_host(const Coefficient& coefficient, const HostSites<D>& sites) {
    return sample(coefficient, varies(coefficient) ? sites.on_device() : Sites{}).on_host();
  }

  /// A scalar coefficient at host sites.
  std::vector<double> sample(const Coefficient& coefficient, const HostSites<D>& sites) {
    const Samples samples = sample_on_host(coefficient, sites);
    std::vector<double> values(sites.size());
    for (Index k = 0; k < length(values); ++k) values[k] = scalar_at(samples, k);
    return values;
  }

  /// Fails, and says where, unless every value of the last batch passes.
  template <std::predicate<const double*> Test>
  void require(const char* complaint, const Test& passes) const {
    bool has_changed = false;
    for (std::size_t at = 0; at < size_; at += components_) {
      if (passes(&values_[at])) continue;
      refuse(complaint, at);
      has_changed = true;
    }
    if (has_changed) values_.push();
  }

 private:
  void refuse(const char* complaint, std::size_t at) const;

  std::string role_;
  Shape shape_;
  std::optional<std::string>* undefined_;
  Mirror<double> values_;
  Array<double> points_, solution_;  // of the last batch, if its coefficient reads them
  std::size_t size_ = 0;
  int components_ = 0;
};

template <int D>
Samples Sampler<D>::sample(const Coefficient& coefficient, const Sites& sites) {
  components_ = components(coefficient);
  if (coefficient.depends_on_solution() && length(sites.solution) < sites.count)
    fail(role_, " cannot depend on the solution u");
  points_ = varies(coefficient) ? sites.points : Array<double>();
  solution_ = coefficient.depends_on_solution() ? sites.solution : Array<double>();
  size_ = static_cast<std::size_t>(components_) * (varies(coefficient) ? sites.count : 1);
  if (values_.size() < size_) values_ = allocate_mirror<double>("seam::samples", size_);
  if (size_ > 0 && varies(coefficient)) {
    const CallbackScope out_of_step;
    try {
      coefficient.evaluator(D).run(sites, values_.device());
    } catch (const Error& error) {
      if (!coefficient.reads_cells()) throw;
      fail(role_, " cannot be evaluated: ", error.what());
    }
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
void Sampler<D>::refuse(const char* complaint, std::size_t at) const {
  const auto value = values_.span().subspan(at, components_);
  const auto message = [&] {
    const std::size_t site = at / components_;
    std::string words = text(role_, " ", complaint, ": it is ",
                             components_ == 1 ? text(value[0]) : point_text(value));
    if (points_.size() > 0)
      words += " at " + point_text(Mirror<double>(points_).span().subspan(site * D, D));
    if (solution_.size() > 0) words += text(" for u = ", Mirror<double>(solution_)[site]);
    return words;
  };
  if (undefined_ == nullptr || solution_.size() == 0) fail(message());
  if (!*undefined_) *undefined_ = message();
  std::ranges::fill(value, std::numeric_limits<double>::quiet_NaN());
}

}  // namespace seam::detail
