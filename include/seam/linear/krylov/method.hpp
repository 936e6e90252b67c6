#pragma once

#include <optional>
#include <seam/linear/detail/conditioning.hpp>
#include <seam/linear/detail/halo.hpp>
#include <seam/linear/krylov/monitor.hpp>
#include <seam/linear/smoother/smoother.hpp>
#include <type_traits>

namespace seam {
namespace detail {

/// The vector in which a distribution policy keeps residuals and products.
template <Distribution D, Real S>
using Residual = Vector<typename D::Form, S>;

/// The matrix and the preconditioner, as an iteration sees them under a distribution policy.
template <Distribution D, LinearOperator A, Preconditioner<typename A::Scalar> M>
struct Operators {
  using S = typename A::Scalar;

  /// Whether an accumulated product could reach the halo of the preconditioner's subdomains.
  static constexpr bool may_reach_halo = std::same_as<D, Accumulated> && MayHaveHalo<M, S> &&
                                         requires(const A& matrix, Vector<Accumulated, S>& x) {
                                           matrix.csr();
                                           matrix.apply_and_accumulate(x, x);
                                         };

  /// Collective. From here on the residual changes by subtract_product() alone, so that the halo
  /// can follow it. A product that is conditioned after its exchange would leave the halo behind.
  void follow_in_halo(const Residual<D, S>& r) {
    if constexpr (may_reach_halo) {
      if (conditioning.is_idle()) halo = m.halo();
      if (halo) halo->fetch(r);
    }
  }

  /// y = A x
  void multiply(const Vector<Accumulated, S>& x, Residual<D, S>& y) const {
    if constexpr (may_reach_halo) {
      if (halo) return halo->multiply(a, x, y);
    }
    if constexpr (requires { D::multiply(a, x, y); }) {
      D::multiply(a, x, y);
    } else if constexpr (std::same_as<typename D::Form, Distributed>) {
      seam::multiply(a, x, y);
    } else if constexpr (requires { a.apply_and_accumulate(x, y); }) {
      a.apply_and_accumulate(x, y);
    } else {
      seam::multiply(a, x, scratch);
      accumulate(scratch, y);
    }
    conditioning.condition_product(x, y);
  }

  /// r ← r − α v, where v is the last product.
  void subtract_product(double alpha, const Residual<D, S>& v, Residual<D, S>& r) const {
    axpy(-alpha, v, r);
    if constexpr (may_reach_halo) {
      if (halo) halo->add_product(-alpha);
    }
  }

  /// w = M⁻¹ r
  void precondition(const Residual<D, S>& r, Vector<Accumulated, S>& w) const {
    if constexpr (may_reach_halo) {
      if (halo) return m.apply_with_halo(r, w);
    }
    if constexpr (std::same_as<typename D::Form, Distributed>) {
      m.apply(r, w);
    } else {
      apply_to_accumulated(m, r, w, scratch);
    }
  }

  // NOLINTBEGIN(*-avoid-const-or-ref-data-members): it lives for one call
  const A& a;
  M& m;
  const Conditioning& conditioning;
  Vector<Distributed, S>& scratch;
  // NOLINTEND(*-avoid-const-or-ref-data-members)
  Halo<S>* halo = nullptr;
};

/// An iteration that sets itself up from the matrix, by its workspace's update(), and takes no
/// preconditioner.
template <class K>
concept SelfContained = requires { requires K::self_contained; };

/// An iteration that preconditions nothing but its residual, and changes that only by the
/// system's subtract_product().
template <class K>
concept KeepsOneResidual = requires { requires K::keeps_one_residual; };

template <class K>
concept NeedsSymmetry = requires { requires K::needs_symmetry; };

template <class K>
concept Flexible = SelfContained<K> || requires { requires K::flexible; };

template <class K>
concept HasWorkspace =
    Distribution<typename K::Keeping> && requires(const K method, const Layout& layout) {
      typename std::type_identity<decltype(method.template workspace<double>(layout))>;
    };

template <HasWorkspace K, Real S>
using Workspace =
    decltype(std::declval<const K&>().template workspace<S>(std::declval<const Layout&>()));

}  // namespace detail

/// An outer iteration. Its workspace has iterate(system, r, u, monitor), which adds to u the
/// correction for the residual r.
template <class K>
concept Iteration =
    detail::because(detail::HasWorkspace<K>, "An iteration, such as CG<>, belongs here.");

}  // namespace seam
