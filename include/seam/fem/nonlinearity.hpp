#pragma once

#include <algorithm>
#include <functional>
#include <seam/core/detail/callback.hpp>
#include <seam/mesh/geometry.hpp>
#include <span>

namespace seam {

namespace detail {

template <class F, int D>
concept NonlinearIn = std::is_invocable_r_v<double, const F&, Point<D>, double>;

template <class F>
concept NonlinearAtPoint = NonlinearIn<F, 1> || NonlinearIn<F, 2> || NonlinearIn<F, 3>;

}  // namespace detail

/// A lambda of one number, or of a Point and that number. One host thread calls it, and its
/// derivative is taken by a difference.
class Nonlinearity {
 public:
  Nonlinearity() = default;

  // NOLINTBEGIN(*-explicit-*): a Problem is written with plain lambdas
  template <std::invocable<double> F>
  Nonlinearity(F function)
      : function_([function](std::span<const double> /*x*/, double u) { return function(u); }) {}

  template <detail::NonlinearAtPoint F>
  Nonlinearity(F function)
      : function_([function](std::span<const double> x, double u) {
          if (x.size() == 1) return call<1>(function, x, u);
          return x.size() == 2 ? call<2>(function, x, u) : call<3>(function, x, u);
        }) {}
  // NOLINTEND(*-explicit-*)

  using HostFunction = std::function<double(std::span<const double> x, double u)>;

  /// For a dimension that is known only at run time.
  static Nonlinearity on_host(HostFunction function) {
    Nonlinearity made;
    made.function_ = std::move(function);
    return made;
  }

  [[nodiscard]] bool is_given() const { return static_cast<bool>(function_); }
  double operator()(std::span<const double> x, double u) const {
    const detail::CallbackScope out_of_step;
    return function_(x, u);
  }

 private:
  template <int D, detail::NonlinearAtPoint F>
  static double call([[maybe_unused]] const F& function, [[maybe_unused]] std::span<const double> x,
                     [[maybe_unused]] double u) {
    if constexpr (detail::NonlinearIn<F, D>) {
      Point<D> point{};
      std::copy_n(x.begin(), D, point.span().begin());
      return function(point, u);
    } else {
      detail::fail("the nonlinear function does not take a Point<", D, ">, as this mesh needs");
    }
  }

  HostFunction function_;
};

}  // namespace seam
