#pragma once

#include <functional>
#include <optional>
#include <seam/linear/smoother/detail/any_preconditioner.hpp>
#include <seam/linear/smoother/identity.hpp>

namespace seam {

/// A smoother chosen at run time. It costs one virtual call an application.
template <Real S = double>
class AnySmoother {
 public:
  AnySmoother() : AnySmoother(Identity{}) {}

  template <class P>
    requires(!std::same_as<P, AnySmoother> && Smoother<P, S>)
  AnySmoother(const P& recipe)  // NOLINT(*-explicit-*): it stands in for any smoother
      : build_(
            [recipe](const Matrix<Csr, S>& a) { return detail::AnyPreconditioner<S>(recipe, a); }),
        adjoint_([recipe]() -> std::optional<AnySmoother> { return detail::adjoint_of(recipe); }),
        properties_(detail::properties_of(recipe)) {}

  [[nodiscard]] detail::AnyPreconditioner<S> build(const Matrix<Csr, S>& a) const {
    return build_(a);
  }
  [[nodiscard]] std::optional<AnySmoother> adjoint() const { return adjoint_(); }
  [[nodiscard]] SmootherProperties properties() const { return properties_; }

 private:
  std::function<detail::AnyPreconditioner<S>(const Matrix<Csr, S>&)> build_;
  std::function<std::optional<AnySmoother>()> adjoint_;
  SmootherProperties properties_;
};

}  // namespace seam
