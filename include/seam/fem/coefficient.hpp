#pragma once

#include <array>
#include <functional>
#include <seam/fem/detail/evaluators.hpp>
#include <seam/mesh/geometry.hpp>
#include <span>
#include <vector>

namespace seam {

/// A coefficient or a boundary value: a number, a Point, a Tensor, or a KOKKOS_LAMBDA that takes a
/// Point and returns one of these. A lambda is compiled into a kernel of its own, which assembly
/// calls for thousands of points at a time; so assembly is compiled once, whatever the lambdas.
class Coefficient {
 public:
  /// Not given: zero in a Problem, and no override in a Region.
  Coefficient() = default;

  // NOLINTBEGIN(*-explicit-*): a Problem is written with plain values
  Coefficient(double value) : constant_{value} {}

  template <detail::Plain T, int N>
  Coefficient(const detail::Fixed<T, N>& value) : constant_(sizeof(value) / sizeof(double)) {
    detail::flatten(value, constant_.data());
  }

  template <detail::FunctionOfPoint F>
  Coefficient(F function) {
    bind<1>(function);
    bind<2>(function);
    bind<3>(function);
  }
  // NOLINTEND(*-explicit-*)

  /// A constant whose shape is known only at run time; a tensor goes by rows.
  explicit Coefficient(std::vector<double> components) : constant_(std::move(components)) {}

  using HostFunction = std::function<void(std::span<const double> x, std::span<double> value)>;

  /// For code that cannot run in a kernel, such as an interpreter. One host thread calls it, with
  /// the point's coordinates and room for the value's components, a tensor's by rows. Each
  /// rank calls it for its own points, so a collective call from inside it is an error.
  static Coefficient on_host(int components, const HostFunction& function) {
    Coefficient coefficient;
    for (std::size_t d = 1; d <= 3; ++d) {
      const auto run = [=](const Array<double>& points, Index count, const Array<double>& out) {
        const detail::Mirror<double> x(points);
        const detail::Mirror<double> values(out);
        for (std::size_t k = 0; k < static_cast<std::size_t>(count); ++k) {
          function(x.span().subspan(k * d, d), values.span().subspan(k * components, components));
        }
        values.push();
      };
      coefficient.evaluators_[d - 1] = {components, run};
    }
    return coefficient;
  }

  [[nodiscard]] bool is_given() const {
    return !constant_.empty() || evaluators_[0].run || evaluators_[1].run || evaluators_[2].run;
  }

  /// Whether it is not given, or is the number 0.
  [[nodiscard]] bool is_zero() const {
    return !is_given() || (constant_.size() == 1 && constant_[0] == 0);
  }

  // For seam's own use.
  [[nodiscard]] const std::vector<double>& constant() const { return constant_; }
  [[nodiscard]] const detail::Evaluator& evaluator(int dimension) const {
    return evaluators_[dimension - 1];
  }

 private:
  template <int D, detail::FunctionOfPoint F>
  void bind(const F& function) {
    if constexpr (detail::FunctionIn<F, D>) {
      using Kernel = detail::EvaluateInKernel<D, F>;
      evaluators_[D - 1] = {Kernel::components, Kernel{function}};
    }
  }

  std::vector<double> constant_;
  std::array<detail::Evaluator, 3> evaluators_;
};

}  // namespace seam
