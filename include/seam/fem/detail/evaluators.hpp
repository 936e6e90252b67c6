// Turns the user's functions into kernels over a batch of sites.
#pragma once

#include <cmath>
#include <functional>
#include <limits>
#include <seam/fem/detail/sites.hpp>
#include <seam/fem/sample.hpp>
#include <utility>
#include <vector>

namespace seam::detail {

template <class V, int D>
concept ValueIn =
    std::is_arithmetic_v<V> || std::same_as<V, Point<D>> || std::same_as<V, Tensor<D>>;

/// A function of a point and of further arguments, which returns a number, a Point or a Tensor.
template <class F, int D, class... More>
concept FunctionIn =
    std::invocable<const F&, Point<D>, More...> &&
    ValueIn<std::remove_cvref_t<std::invoke_result_t<const F&, Point<D>, More...>>, D>;

template <class F, class... More>
concept FunctionOfPoint =
    FunctionIn<F, 1, More...> || FunctionIn<F, 2, More...> || FunctionIn<F, 3, More...>;

/// A function of a point and of N samples, and then of further arguments.
template <class F, int D, int N, class... More>
concept FunctionOfSamples =
    (N == 0 && FunctionIn<F, D, More...>) || (N == 1 && FunctionIn<F, D, Sample<D>, More...>) ||
    (N == 2 && FunctionIn<F, D, Sample<D>, Sample<D>, More...>) ||
    (N == 3 && FunctionIn<F, D, Sample<D>, Sample<D>, Sample<D>, More...>);

/// The same with or without the solution u as its last argument.
template <class F, int D, int N>
concept FormulaIn = FunctionOfSamples<F, D, N> || FunctionOfSamples<F, D, N, double>;

template <class F, int N>
concept Formula = because(
    FormulaIn<F, 1, N> || FormulaIn<F, 2, N> || FormulaIn<F, 3, N>,
    "Coefficient::of needs a lambda that takes a Point, a Sample for each field, and perhaps u.");

/// run(sites, out) writes the values at the sites end to end. It never communicates, and may fail
/// on one rank alone.
using SiteKernel = std::function<void(const Sites&, const Array<double>&)>;

/// How a coefficient is evaluated in one dimension.
struct Evaluator {
  int components = 0;
  SiteKernel run{};
  SiteKernel gradient{};  // of a scalar field that knows it
};

/// Writes one number `each` times for every site.
inline SiteKernel filling(double value, int each) {
  return [=](const Sites& sites, const Array<double>& out) {
    const Mirror<double> values(out);
    std::fill_n(values.data(), static_cast<std::size_t>(sites.count) * each, value);
    values.push();
  };
}

/// A scalar field's values and gradients at a batch of sites.
struct InputSamples {
  Array<double> values, gradients;

  InputSamples(const Evaluator& input, const Sites& sites, int dimension)
      : values(allocate<double>("seam::samples", sites.count)),
        gradients(allocate<double>("seam::samples", values.size() * dimension)) {
    if (input.components == 0)
      fail("a field that it depends on is not for a mesh in ", dimension, "D");
    if (input.components != 1)
      fail("a field that it depends on must be a single value, not ", input.components);
    input.run(sites, values);
    (input.gradient
         ? input.gradient
         : filling(std::numeric_limits<double>::quiet_NaN(), dimension))(sites, gradients);
  }
};

/// Calls a function of a point, of the samples of N inputs, and perhaps of u.
template <int D, int N, FormulaIn<D, N> F>
struct EvaluateInKernel {
  static constexpr bool takes_solution = !FunctionOfSamples<F, D, N>;

  /// The device arrays that the arguments come from.
  struct Arguments {
    const double* points;
    const double* solution;
    Fixed<const double*, N + 1> values, gradients;  // one more, since no array may be empty

    template <int... Input>
    KOKKOS_INLINE_FUNCTION auto call(const F& f, Index k,
                                     std::integer_sequence<int, Input...> /*inputs*/) const {
      const Point<D> x = unflatten<D>(points, k);
      if constexpr (takes_solution) {
        return f(x, Sample<D>{values[Input][k], unflatten<D>(gradients[Input], k)}..., solution[k]);
      } else {
        return f(x, Sample<D>{values[Input][k], unflatten<D>(gradients[Input], k)}...);
      }
    }
  };

  using Each = std::make_integer_sequence<int, N>;
  using Value = decltype(std::declval<Arguments>().call(std::declval<F>(), 0, Each{}));
  static constexpr int components =
      (std::is_arithmetic_v<Value> ? 1 : D) * (std::same_as<Value, Tensor<D>> ? D : 1);

  F function;
  std::vector<Evaluator> inputs;

  void operator()(const Sites& sites, const Array<double>& out) const {
    Arguments arguments{sites.points.data(), sites.solution.data(), {}, {}};
    std::vector<InputSamples> samples;
    for (int i = 0; i < N; ++i) {
      samples.emplace_back(inputs[i], sites, D);
      arguments.values[i] = samples.back().values.data();
      arguments.gradients[i] = samples.back().gradients.data();
    }
    const F f = function;
    for_each(
        "seam::coefficient", sites.count,
        KOKKOS_LAMBDA(Index k) {
          flatten(arguments.call(f, k, Each{}), out.data() + (GlobalIndex{k} * components));
        },
        entry_grain / 4);
  }
};

/// Calls a function that cannot run in a kernel, site by site.
struct EvaluateOnHost {
  std::size_t dimension, components;
  std::function<void(const HostPoint&, std::span<double>)> function;
  std::vector<Evaluator> inputs;

  void operator()(const Sites& sites, const Array<double>& out) const {
    std::vector<Mirror<double>> input_values;
    std::vector<Mirror<double>> input_gradients;
    for (const Evaluator& input : inputs) {
      const InputSamples samples(input, sites, static_cast<int>(dimension));
      input_values.emplace_back(samples.values);
      input_gradients.emplace_back(samples.gradients);
    }
    const Mirror<double> x(sites.points);
    const Mirror<double> u(sites.solution);
    const Mirror<double> values(out);
    Buffer<Sample<3>> fields(inputs.size(), Sample<3>{});
    for (std::size_t k = 0; k < static_cast<std::size_t>(sites.count); ++k) {
      for (std::size_t i = 0; i < inputs.size(); ++i) {
        fields[i].value = input_values[i][k];
        std::copy_n(&input_gradients[i][k * dimension], dimension, &fields[i].gradient[0]);
      }
      function({x.span().subspan(k * dimension, dimension), u.size() > 0 ? u[k] : 0, fields},
               values.span().subspan(k * components, components));
    }
    values.push();
  }
};

}  // namespace seam::detail
