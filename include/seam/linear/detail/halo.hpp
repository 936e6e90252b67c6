#pragma once

#include <seam/algebra/operator.hpp>

namespace seam::detail {

/// An accumulated residual in the *halo*: the layers by which overlapping subdomains reach beyond
/// their own unknowns. A subdomain solver needs it there, and fetching it takes an exchange.
///
/// CG can save that exchange. The one that accumulates its product v = A s brings v to the halo
/// too, and the recurrence r ← r − α v then holds there as it does everywhere else.
template <Real S>
class Halo {
 public:
  /// `origin` gives the position in the residual of each grown one, or -1 in the halo.
  Halo(Layout grown, Array<Index> origin)
      : grown_(std::move(grown)),
        origin_(std::move(origin)),
        product_(allocate<S>("seam::product in the halo", grown_.size())),
        residual_(allocate<S>("seam::residual in the halo", grown_.size())) {}

  /// By grown position. Only the halo's entries have a meaning.
  [[nodiscard]] const Array<S>& residual() const { return residual_; }

  /// Collective. Gets the residual from the owners of the halo's unknowns.
  void fetch(const Vector<Accumulated, S>& r) {
    const auto shared = grown_.shape().shared;
    const auto origin = origin_;
    const auto owned = r.layout().shape().owned.device();
    const auto in = r.view();
    const auto residual = residual_;
    for_each(
        "seam::fetch halo", length(shared), KOKKOS_LAMBDA(Index n) {
          const Index i = origin(shared(n));
          residual(shared(n)) = i >= 0 && owned(i) != 0 ? in(i) : 0;
        });
    combine_copies(grown_, residual);
  }

  /// Collective. y = accumulate(A x), also in the halo. As in Thies's Algorithm 4.1, the messages
  /// travel while the subdomains multiply.
  template <LinearOperator A>
  void multiply(const A& a, const Vector<Accumulated, S>& x, Vector<Accumulated, S>& y) {
    auto& exchange = grown_.state().exchange;
    const auto shared = grown_.shape().shared;
    const auto origin = origin_;
    const auto rows = a.csr();
    const auto in = x.view();
    const auto out = y.view();
    const auto product = product_;
    for_each(
        "seam::rows for neighbours", length(shared), KOKKOS_LAMBDA(Index n) {
          const Index i = origin(shared(n));
          product(shared(n)) = i >= 0 ? rows.row_times(i, in) : 0;
        });
    exchange.begin(product);
    Vector<Distributed, S> parts(y.layout(), out);
    seam::multiply(a, x, parts);
    exchange.template end<S>(KOKKOS_LAMBDA(Index k, S sum) {
      product(k) = sum;
      if (origin(k) >= 0) out(origin(k)) = sum;
    });
  }

  /// Adds a multiple of the last product to the residual.
  void add_product(double factor) {
    const auto shared = grown_.shape().shared;
    const auto product = product_;
    const auto residual = residual_;
    for_each(
        "seam::axpy in the halo", length(shared), KOKKOS_LAMBDA(Index n) {
          residual(shared(n)) += static_cast<S>(factor) * product(shared(n));
        });
  }

 private:
  Layout grown_;
  Array<Index> origin_;
  Array<S> product_, residual_;
};

/// A preconditioner that may work on overlapping subdomains. Its halo() is null if it does not.
/// apply_with_halo() is apply() for a caller who has kept the halo's residual up to date.
template <class M, class S>
concept MayHaveHalo = requires(M& m, Vector<Accumulated, S>& x) {
  { m.halo() } -> std::same_as<Halo<S>*>;
  m.apply_with_halo(x, x);
};

}  // namespace seam::detail
