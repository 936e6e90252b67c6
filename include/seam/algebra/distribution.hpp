#pragma once

#include <concepts>
#include <seam/core/error.hpp>

namespace seam {

/// The copies of an unknown sum to its value. As a solver's policy, the residual is kept so: the
/// matrix product sends nothing, and the preconditioner accumulates.
struct Distributed {
  using Form = Distributed;
};

/// Every copy of an unknown holds its whole value. As a solver's policy, the residual is kept so:
/// the product exchanges its interface rows while it computes the interior ones.
struct Accumulated {
  using Form = Accumulated;
};

template <class F>
concept VectorForm = detail::because(std::same_as<F, Accumulated> || std::same_as<F, Distributed>,
                                     "A vector is either Accumulated or Distributed.");

namespace detail {

template <class D>
concept NamesAForm = VectorForm<typename D::Form>;

}  // namespace detail

/// How a Krylov method keeps its residual. `Form` names the residual's type of vector. A policy may
/// also supply a static multiply(a, x, y), which then forms every product y = A x in that form.
template <class D>
concept Distribution = detail::because(
    detail::NamesAForm<D>, "A distribution policy, Accumulated or Distributed, belongs here.");

}  // namespace seam
