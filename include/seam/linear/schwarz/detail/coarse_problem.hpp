#pragma once

#include <seam/linear/schwarz/detail/coarse_image.hpp>
#include <seam/linear/smoother/detail/coarse_solve.hpp>

namespace seam::detail {

/// Collective. Gives a 1 to the diagonal of each coarse unknown whose vector is zero, as an
/// aggregate's is if its few entries were all trimmed. Its residual is zero, and so is its value.
template <OnUse Use = void>
HostCsr with_unused_held(const Layout& coarse, const HostCsr& k) {
  const auto sizes = whole_row_sizes(coarse, k);
  if (std::ranges::count(sizes.span(), 0.0) == 0) return k;
  return build_rows(k.rows(), k.columns, k.entries() + k.rows(), [&](Index i, RowSum& row) {
    k.for_row(i, [&](Index j, double value) { row.add(j, value); });
    if (sizes[i] == 0 && coarse.owns(i)) row.add(i, 1);
  });
}

/// Z (Zᵀ A Z)⁻¹ Zᵀ, in double.
template <Smoother Coarse>
class CoarseProblem {
 public:
  /// Collective.
  CoarseProblem(const CoarseMatrices& given, bool symmetric, const Coarse& recipe)
      : basis_(given.basis),
        image_(given.image.starts.empty() ? SellMatrix<>() : SellMatrix<>(given.image)),
        restriction_(on_device<double>(given.restriction)),
        solve_(given.coarse, regularised(with_unused_held(given.coarse, given.matrix)), symmetric,
               recipe) {}

  [[nodiscard]] GlobalIndex size() const { return solve_.size(); }

  /// Collective. Adds the coarse correction Z y for r to w.
  template <Real S>
  void correct(const Vector<Distributed, S>& r, Vector<Accumulated, S>& w) {
    const auto out = w.view();
    solve_.solve(restriction_, r.view());
    basis_.multiply(
        solve_.solution(), KOKKOS_LAMBDA(Index i, double step) { out(i) += static_cast<S>(step); });
  }

  /// Subtracts A Z y, for the last correction, from a whole residual on the grown layout.
  template <Real S>
  void subtract_image(const Array<S>& grown) const {
    image_.multiply(
        solve_.solution(),
        KOKKOS_LAMBDA(Index k, double product) { grown(k) -= static_cast<S>(product); });
  }

 private:
  SellMatrix<> basis_;
  SellMatrix<> image_;
  CsrMatrix<> restriction_;
  CoarseSolve<Coarse> solve_;
};

}  // namespace seam::detail
