#pragma once

#include <algorithm>
#include <cmath>
#include <seam/algebra/matrix.hpp>
#include <seam/linear/detail/lanczos.hpp>

namespace seam::detail {

/// Turns a diagonal D into the scale D^(-1/2). An entry that is not positive drops out.
inline Mirror<double> to_scale(Mirror<double> diagonal) {
  for_each_on_host("seam::scale", length(diagonal), [&](Index i) {
    diagonal[i] = diagonal[i] > 0 ? 1 / std::sqrt(diagonal[i]) : 0;
  });
  diagonal.push();
  return diagonal;
}

/// Collective. A bound on the eigenvalues of a symmetric matrix with a unit diagonal, a layout()
/// and a sweep(): a few Lanczos steps, and a margin for what they miss.
template <Real T, std::destructible Swept>
double lanczos_bound(const Swept& b) {
  constexpr int steps = 8;
  constexpr double margin = 1.08;
  constexpr double exhausted = 1e-4;  // a new direction this short is only rounding, in float
  auto v = noise<T>(b.layout());
  Vector<Accumulated, T> previous(b.layout());
  Vector<Accumulated, T> next(b.layout());
  Tridiagonal t;
  double beta = norm(v);
  for (int step = 0; step < steps && beta > exhausted; ++step) {
    seam::scale(1 / beta, v);
    const auto before = previous.view();
    const auto out = next.view();
    const auto weight = static_cast<T>(beta);
    b.sweep(
        v.view(), KOKKOS_LAMBDA(Index i, T product) { out(i) = product - (weight * before(i)); });
    const double alpha = inner(next, v);
    t.append(alpha, step == 0 ? 0 : beta * beta);
    axpy(-alpha, v, next);
    beta = norm(next);
    std::swap(previous, v);
    std::swap(v, next);
  }
  return margin * std::max(1.0, t.size() > 0 ? t.largest() : 0);
}

/// B = D^(-1/2) A D^(-1/2), as polynomial smoothers want it. Its entries fit a float whatever A's
/// units, and its unit diagonal is not stored. Interface rows are kept apart, so that their sums
/// travel while the interior rows are computed.
template <Real T>
class ScaledMatrix {
 public:
  ScaledMatrix(Layout layout, const HostCsr& a, const Mirror<double>& scale);

  [[nodiscard]] const Layout& layout() const { return layout_; }
  [[nodiscard]] std::size_t bytes() const { return interior_.bytes() + interface_.bytes(); }

  /// Collective. Runs the kernel use(i, (B x)_i) with whole sums, for an accumulated x. An
  /// interface row is visited twice and the second visit counts, so the kernel may not read what it
  /// writes.
  template <std::invocable<Index, T> Use>
  void sweep(const Array<T>& x, const Use& use) const {
    auto& exchange = layout_.state().exchange;
    const auto shared = layout_.shape().shared;
    const auto partial = partial_;
    const auto with_diagonal = KOKKOS_LAMBDA(Index i, T sum) { use(i, x(i) + sum); };
    interface_.multiply(x, KOKKOS_LAMBDA(Index k, T sum) { partial(shared(k)) = sum; });
    exchange.begin(partial);
    interior_.multiply(x, with_diagonal);
    exchange.template end<T>(with_diagonal);
  }

  /// The distributed r = weights (b - B x) of accumulated vectors, without communication.
  void weighted_residual(const Array<T>& weights, const Array<T>& b, const Array<T>& x,
                         const Array<T>& r) const {
    const auto shared = layout_.shape().shared;
    const auto owned = layout_.shape().owned.device();
    interior_.multiply(
        x, KOKKOS_LAMBDA(Index i, T sum) { r(i) = weights(i) * (b(i) - x(i) - sum); });
    interface_.multiply(
        x, KOKKOS_LAMBDA(Index k, T sum) {
          const Index i = shared(k);
          r(i) = (owned(i) != 0 ? r(i) : 0) - (weights(i) * sum);
        });
  }

  /// Collective.
  [[nodiscard]] double spectral_bound() const { return lanczos_bound<T>(*this); }

 private:
  Layout layout_;
  SellMatrix<T> interior_;
  SellMatrix<T> interface_;
  Array<T> partial_;
};

template <Real T>
ScaledMatrix<T>::ScaledMatrix(Layout layout, const HostCsr& a, const Mirror<double>& scale)
    : layout_(std::move(layout)), partial_(allocate<T>("seam::interface sums", layout_.size())) {
  const Sharing& sharing = layout_.shape().sharing;
  const double* const scales = scale.data();
  const auto entries = [&](Index i, const auto& put) {
    const double own = scales[i];
    a.for_row(i, [&](Index j, double value) { put(j, own * (j == i ? 0 : value) * scales[j]); });
  };
  const auto bound = [&](Index i) { return a.row_size(i); };
  interior_ = SellMatrix<T>(a.rows(), bound, [&](Index i, const auto& put) {
    if (!sharing.is_shared(i)) entries(i, put);
  });
  const auto& shared = sharing.positions();
  interface_ = SellMatrix<T>(
      length(shared), [&](Index k) { return bound(shared[k]); },
      [&](Index k, const auto& put) { entries(shared[k], put); });
}

/// Collective. Gershgorin's bound on the eigenvalues of D⁻¹ A, where Lanczos does not apply.
inline double row_sum_bound(const Layout& layout, const HostCsr& a, const Mirror<double>& scale) {
  const auto sizes = whole_row_sizes(layout, a);
  double bound = 1;
  for (Index i = 0; i < a.rows(); ++i) bound = std::max(bound, sizes[i] * scale[i] * scale[i]);
  return max_over(layout.communicator(), bound);
}

/// Collective for a distributed r. b = factor D^(-1/2) r, accumulated before it is narrowed.
template <VectorForm F, Real S, Real T>
void scale_in(const Vector<F, S>& r, const Array<double>& scale, double factor,
              const Layout& layout, const Array<T>& b) {
  require_match(r.layout(), layout);
  auto& exchange = layout.state().exchange;
  const auto in = r.view();
  const auto store = KOKKOS_LAMBDA(Index i, S value) {
    b(i) = static_cast<T>(scale(i) * value * factor);
  };
  if constexpr (std::same_as<F, Distributed>) exchange.begin(in);
  for_each("seam::scale in", r.size(), KOKKOS_LAMBDA(Index i) { store(i, in(i)); });
  if constexpr (std::same_as<F, Distributed>) exchange.template end<S>(store);
}

/// w = factor D^(-1/2) x
template <Real S, Real T>
void scale_out(const Array<T>& x, const Array<double>& scale, double factor,
               Vector<Accumulated, S>& w) {
  const auto out = w.view();
  for_each(
      "seam::scale out", w.size(),
      KOKKOS_LAMBDA(Index i) { out(i) = static_cast<S>(scale(i) * x(i) * factor); });
}

}  // namespace seam::detail
