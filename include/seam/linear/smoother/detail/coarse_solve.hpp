#pragma once

#include <seam/linear/smoother/smoother.hpp>

namespace seam::detail {

/// Vectors that are dependent, as on small subdomains, need the diagonal raised by a trace.
template <OnUse Use = void>
HostCsr regularised(const HostCsr& a) {
  constexpr double trace = 1e-11;  // above the rounding of a Galerkin product
  return map_entries(
      a, [](Index i, Index j, double value) { return i == j ? value * (1 + trace) : value; });
}

/// A matrix that multiplies from both sides.
struct TwoWay {
  CsrMatrix<> forward, backward;

  template <OnUse Use = void>
  explicit TwoWay(const HostCsr& m)
      : forward(on_device<double>(m)), backward(on_device<double>(transpose(m))) {}
};

/// Z K⁻¹ Yᵀ for a coarse matrix K, in double.
template <Smoother Coarse>
class CoarseSolve {
 public:
  /// Collective.
  CoarseSolve(const Layout& coarse, const HostCsr& k, bool symmetric, const Coarse& recipe)
      : r_(coarse),
        w_(coarse),
        solver_(recipe.build(Matrix<>(coarse, on_device<double>(k), {.symmetric = symmetric}))) {}

  [[nodiscard]] GlobalIndex size() const { return r_.layout().global_size(); }

  /// Collective. Finds K⁻¹ Yᵀ in.
  template <Real S>
  void solve(const CsrMatrix<>& restriction, const Array<S>& in) {
    const auto r = r_.view();
    const auto restrict_row = KOKKOS_LAMBDA(Index i) { r(i) = restriction.row_times(i, in); };
    for_each("seam::coarse restriction", r_.size(), restrict_row, 4);
    solver_.apply(std::as_const(r_), w_);
  }

  /// What the last solve found, accumulated.
  [[nodiscard]] const Array<double>& solution() const { return w_.view(); }

  /// Collective. Adds factor Z K⁻¹ Yᵀ in to out, which may be the same array.
  template <Real S>
  void add(double factor, const TwoWay& z, const TwoWay& y, const Array<S>& in,
           const Array<S>& out) {
    solve(y.backward, in);
    const auto prolongation = z.forward;
    const auto w = solution();
    for_each(
        "seam::coarse prolongation", length(out), KOKKOS_LAMBDA(Index i) {
          out(i) += static_cast<S>(factor * prolongation.row_times(i, w));
        });
  }

 private:
  Vector<Distributed> r_;
  Vector<Accumulated> w_;
  Built<Coarse, double> solver_;
};

}  // namespace seam::detail
