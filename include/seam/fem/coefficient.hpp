#pragma once

#include <array>
#include <functional>
#include <memory>
#include <ranges>
#include <seam/fem/detail/evaluators.hpp>
#include <seam/mesh/geometry.hpp>
#include <span>
#include <vector>

namespace seam {

template <int D>
  requires Dimension<D>
struct Function;

struct HostInputs;

namespace detail {

/// A lambda that a Coefficient takes as it is.
template <class F>
concept PlainFormula = FunctionOfPoint<F> || FunctionOfPoint<F, double>;

/// What users may well pass for a Coefficient, though it is none.
template <class T>
concept MistakenCoefficient =
    (requires { &T::operator(); } || requires(const T& vector) { vector.layout(); } || std::ranges::range<T> || std::is_pointer_v<std::decay_t<T>>) && !std::convertible_to<T, double> && !PlainFormula<T>;

/// What a coefficient needs to know of a site.
struct Needs {
  bool cells = false;
  bool solution = false;
  bool coordinates = true;
};

}  // namespace detail

/// Anything that has a value at the points of a mesh: a number, a Point, a Tensor, a Function on
/// that mesh, measured data, or a KOKKOS_LAMBDA that takes a Point and returns a number, a Point or
/// a Tensor. A lambda that takes a second argument gets the solution u there, and makes its problem
/// nonlinear.
///
/// A lambda is compiled into a kernel of its own, which assembly calls for thousands of points at a
/// time; so assembly is compiled once, whatever the lambdas. Copies are cheap.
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

  template <detail::PlainFormula F>
  Coefficient(F function) {
    bind<0>({}, function);
  }

  /// The function as it is now; later changes to its values do not show. It serves on its own mesh
  /// alone, for any element. transfer() takes a function to another mesh.
  template <int D>
    requires Dimension<D>
  Coefficient(const Function<D>& function);

  template <detail::MistakenCoefficient T>
  Coefficient(const T& /*mistake*/) {
    static_assert(
        !detail::MistakenCoefficient<T>,
        "A Coefficient is a number, a Point, a Tensor, a Function, or a lambda of a Point "
        "(and perhaps u) that returns a number, a Point or a Tensor. For an array of "
        "values, call cell_data() or node_data().");
  }
  // NOLINTEND(*-explicit-*)

  /// A constant whose shape is known only at run time; a tensor goes by rows.
  explicit Coefficient(std::vector<double> components) : constant_(std::move(components)) {}

  /// A formula of one, two or three scalar fields. The lambda takes the Point, a Sample of each
  /// field, and last, if it depends on it, the solution u.
  template <detail::Formula<1> F>
  static Coefficient of(const Coefficient& a, F function) {
    return Coefficient().bind<1>({a}, function);
  }
  template <detail::Formula<2> F>
  static Coefficient of(const Coefficient& a, const Coefficient& b, F function) {
    return Coefficient().bind<2>({a, b}, function);
  }
  template <detail::Formula<3> F>
  static Coefficient of(const Coefficient& a, const Coefficient& b, const Coefficient& c,
                        F function) {
    return Coefficient().bind<3>({a, b, c}, function);
  }

  using HostFunction = std::function<void(std::span<const double> x, std::span<double> value)>;

  /// For code that cannot run in a kernel, such as an interpreter. One host thread calls it, with
  /// the point's coordinates and room for the value's components, a tensor's by rows. Each
  /// rank calls it for its own points, so a collective call from inside it is an error.
  static Coefficient on_host(int components, const HostFunction& function);

  /// The same for a function of any number of scalar fields, and of the solution.
  static Coefficient on_host(
      int components, const HostInputs& inputs,
      const std::function<void(const HostPoint& at, std::span<double> value)>& function);

  [[nodiscard]] bool is_given() const {
    return !constant_.empty() || evaluators_[0].run || evaluators_[1].run || evaluators_[2].run;
  }

  /// Whether it is not given, or is the number 0.
  [[nodiscard]] bool is_zero() const {
    return !is_given() || (constant_.size() == 1 && constant_[0] == 0);
  }

  [[nodiscard]] bool depends_on_solution() const { return needs_.solution; }

  // For seam's own use.
  Coefficient(int dimension, detail::Evaluator evaluator, detail::Needs needs) : needs_(needs) {
    evaluators_[dimension - 1] = std::move(evaluator);
  }
  [[nodiscard]] bool reads_cells() const { return needs_.cells; }
  [[nodiscard]] bool reads_coordinates() const { return needs_.coordinates; }
  [[nodiscard]] const std::vector<double>& constant() const { return constant_; }
  [[nodiscard]] const detail::Evaluator& evaluator(int dimension) const {
    return evaluators_[dimension - 1];
  }

  /// For seam's own use: the Function that it was made from, or null.
  template <int D>
    requires Dimension<D>
  [[nodiscard]] const Function<D>* function() const {
    return evaluator(D).run ? static_cast<const Function<D>*>(function_.get()) : nullptr;
  }

 private:
  /// Takes on the needs of the fields, and returns how they are evaluated.
  std::vector<detail::Evaluator> depend_on(const std::vector<Coefficient>& fields, int dimension) {
    std::vector<detail::Evaluator> inputs;
    for (const Coefficient& field : fields) {
      needs_ = {needs_.cells || field.needs_.cells, needs_.solution || field.needs_.solution};
      if (field.is_given() && field.constant_.empty()) {
        inputs.push_back(field.evaluator(dimension));
      } else {
        inputs.push_back({std::max(1, detail::length(field.constant_)),
                          detail::filling(field.is_given() ? field.constant_[0] : 0, 1),
                          detail::filling(0, dimension)});
      }
    }
    return inputs;
  }

  template <int N, detail::Formula<N> F>
  Coefficient& bind(const std::vector<Coefficient>& fields, const F& function) {
    bind_in<1, N>(fields, function);
    bind_in<2, N>(fields, function);
    bind_in<3, N>(fields, function);
    return *this;
  }

  template <int D, int N, detail::Formula<N> F>
  void bind_in([[maybe_unused]] const std::vector<Coefficient>& fields,
               [[maybe_unused]] const F& function) {
    if constexpr (detail::FormulaIn<F, D, N>) {
      using Kernel = detail::EvaluateInKernel<D, N, F>;
      evaluators_[D - 1] = {Kernel::components, Kernel{function, depend_on(fields, D)}};
      needs_.solution = needs_.solution || Kernel::takes_solution;
    }
  }

  std::vector<double> constant_;
  std::array<detail::Evaluator, 3> evaluators_;
  detail::Needs needs_;
  std::shared_ptr<const void> function_;
};

/// What a function for Coefficient::on_host() depends on, beside the point.
struct HostInputs {
  std::vector<Coefficient> fields{};
  bool solution = false;
};

inline Coefficient Coefficient::on_host(
    int components, const HostInputs& inputs,
    const std::function<void(const HostPoint& at, std::span<double> value)>& function) {
  Coefficient made;
  made.needs_.solution = inputs.solution;
  for (int d = 1; d <= 3; ++d) {
    made.evaluators_[d - 1] = {
        components,
        detail::EvaluateOnHost{static_cast<std::size_t>(d), static_cast<std::size_t>(components),
                               function, made.depend_on(inputs.fields, d)}};
  }
  return made;
}

inline Coefficient Coefficient::on_host(int components, const HostFunction& function) {
  return on_host(components, {}, [function](const HostPoint& at, std::span<double> value) {
    function(at.x, value);
  });
}

namespace detail {

/// A coefficient that is sampled by cell. `gradient` may be empty, and is for a scalar field.
template <int D>
Coefficient make_field(int components, SiteKernel values, SiteKernel gradient = {}) {
  return {D, {components, std::move(values), std::move(gradient)}, {.cells = true}};
}

}  // namespace detail
}  // namespace seam
