#pragma once

#include <cmath>
#include <optional>
#include <seam/algebra/matrix.hpp>

namespace seam {

/// A built preconditioner: apply(r, w) overwrites the accumulated w with an approximation of the
/// inverse matrix times the distributed r. It may also take an accumulated r, and it may have
/// update(matrix), which takes new values on the same pattern.
template <class M, class S = double>
concept Preconditioner =
    requires(M& m, const Vector<Distributed, S>& r, Vector<Accumulated, S>& w) { m.apply(r, w); };

namespace detail {

template <class P, class S>
concept BuildsPreconditioner =
    std::copy_constructible<P> && requires(const P recipe, const Matrix<Csr, S>& a) {
      { recipe.build(a) } -> Preconditioner<S>;
    };

}  // namespace detail

/// A recipe whose collective build(matrix) gives a Preconditioner. It serves as a smoother, a
/// preconditioner or a subdomain solver.
template <class P, class S = double>
concept Smoother = detail::because(detail::BuildsPreconditioner<P, S>,
                                   "A smoother policy, such as Jacobi or AMG, belongs here.");

/// What a solver needs to know about a smoother. A smoother that differs from these defaults says
/// so with a static member of the same name, or at run time with a member function properties().
struct SmootherProperties {
  /// It is symmetric if the matrix is.
  bool symmetric = true;
  /// It is a fixed linear map.
  bool linear = true;
  /// Several may be applied at once from inside a Kokkos kernel on the host.
  bool reentrant = false;
  /// It works upward from the coarsest mesh, so a solve should start from extend_boundary_values().
  bool nested = false;
  /// It solves exactly, up to rounding. Schwarz then needs only a small coarse space.
  bool exact = false;

  /// For seam's own use: see linear/detail/coarse_solver.hpp.
  std::optional<GlobalIndex> gives_way_above{};
};

namespace detail {

template <class P, Real S>
  requires Smoother<P, S>
using Built = decltype(std::declval<const P&>().build(std::declval<const Matrix<Csr, S>&>()));

template <class P>
concept NeverSymmetric = requires { requires !P::symmetric; };

template <class P>
concept NeverNested =
    !requires(const P& recipe) { recipe.properties(); } || requires { requires !P::nested; };

template <std::copy_constructible P>
SmootherProperties properties_of(const P& recipe) {
  if constexpr (requires { recipe.properties(); }) {
    return recipe.properties();
  } else {
    constexpr bool varies = requires { requires !P::linear; };
    constexpr bool reentrant = requires { requires P::reentrant; };
    constexpr bool exact = requires { requires P::exact; };
    return {
        .symmetric = !NeverSymmetric<P>, .linear = !varies, .reentrant = reentrant, .exact = exact};
  }
}

/// The smoother that is this one's transpose for a symmetric matrix, if its adjoint() names one.
template <std::copy_constructible P>
std::optional<P> adjoint_of(const P& recipe) {
  if constexpr (requires { recipe.adjoint(); }) {
    return recipe.adjoint();
  } else {
    return std::nullopt;
  }
}

/// Applies a preconditioner to an accumulated residual, even if it takes only distributed ones.
template <Real S, Preconditioner<S> M>
void apply_to_accumulated(M& m, const Vector<Accumulated, S>& r, Vector<Accumulated, S>& w,
                          Vector<Distributed, S>& scratch) {
  if constexpr (requires { m.apply(r, w); }) {
    m.apply(r, w);
  } else {
    distribute(r, scratch);
    m.apply(std::as_const(scratch), w);
  }
}

/// Gives a built preconditioner new matrix values, and keeps its symbolic work if it can.
template <class P, Real S>
  requires Smoother<P, S>
void refresh(std::optional<Built<P, S>>& built, const P& recipe, const Matrix<Csr, S>& a) {
  if constexpr (requires { built->update(a); }) {
    if (built) return built->update(a);
  } else if constexpr (requires { built->try_update(a); }) {
    if (built && built->try_update(a)) return;
  }
  built.reset();
  built.emplace(recipe.build(a));
}

inline void require_relaxation(double omega) {
  if (!(omega > 0 && omega < 2))
    fail("the relaxation factor omega must lie between 0 and 2, not ", omega);
}

/// Collective. The accumulated diagonal, which `method` needs positive, or only nonzero.
inline Mirror<double> checked_diagonal(const Layout& layout, const HostCsr& a, const char* method,
                                       bool positive) {
  auto diagonal = whole_diagonal(layout, a);
  collectively(layout.communicator(), [&] {
    for (Index i = 0; i < layout.size(); ++i) {
      if (std::isfinite(diagonal[i]) && (positive ? diagonal[i] > 0 : diagonal[i] != 0)) continue;
      const Address at = layout.shape().subdomains.address(i);
      fail(method, " needs a ", positive ? "positive" : "nonzero", " diagonal, but unknown ",
           at.index, " of subdomain ", at.subdomain, " has ", diagonal[i]);
    }
  });
  return diagonal;
}

}  // namespace detail
}  // namespace seam
