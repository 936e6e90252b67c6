#pragma once

#include <optional>
#include <seam/algebra/matrix.hpp>

namespace seam::detail {

/// Turns the equations of a negative matrix, such as a Laplacian without its minus sign, into those
/// of a positive one. A row that holds only its diagonal, as a boundary value's does, may have
/// either sign; a symmetric matrix then has only that entry in its column too, and stays symmetric.
class Signs {
 public:
  /// Changes nothing.
  Signs() = default;

  /// Collective. Changes nothing unless all other rows have negative diagonals.
  template <Real S>
  explicit Signs(const Matrix<Csr, S>& a) {
    const Layout& layout = a.layout();
    const HostCsr rows = on_host(a.csr());
    const auto diagonal = whole_diagonal(layout, rows);
    const auto is_negative = [](double entry) { return entry < 0; };
    if (!any_rank(layout.communicator(), std::ranges::any_of(diagonal.span(), is_negative))) return;
    bool is_mixed = false;
    for (Index i = 0; i < layout.size(); ++i) {
      rows.for_row(i, [&](Index j, double value) {
        is_mixed = is_mixed || (j != i && value != 0 && !is_negative(diagonal[i]));
      });
    }
    if (any_rank(layout.communicator(), is_mixed)) return;
    for (double& entry : diagonal.span()) entry = is_negative(entry) ? -1 : 1;
    diagonal.push();
    signs_ = diagonal.device();
  }

  [[nodiscard]] bool turns() const { return signs_.has_value(); }

  /// The matrix with its rows turned.
  template <Real S>
  [[nodiscard]] Matrix<Csr, S> turned(const Matrix<Csr, S>& a) const {
    if (!signs_) return a;
    const auto signs = *signs_;
    const auto rows = a.csr();
    const auto values = allocate<S>("seam::values", rows.values.size());
    for_each(
        "seam::turn rows", rows.rows(), KOKKOS_LAMBDA(Index i) {
          for (Index k = rows.starts(i); k < rows.starts(i + 1); ++k)
            values(k) = static_cast<S>(signs(i)) * rows.values(k);
        });
    return {a.layout(), {rows.starts, rows.columns, values}, a.traits()};
  }

  /// Turns a residual or a product likewise.
  template <VectorForm F, Real S>
  void turn(Vector<F, S>& r) const {
    if (!signs_) return;
    const auto signs = *signs_;
    const auto out = r.view();
    for_each(
        "seam::turn", r.size(), KOKKOS_LAMBDA(Index i) { out(i) *= static_cast<S>(signs(i)); });
  }

 private:
  std::optional<Array<double>> signs_;
};

}  // namespace seam::detail
