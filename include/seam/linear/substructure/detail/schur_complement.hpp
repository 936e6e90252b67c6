#pragma once

#include <seam/linear/substructure/detail/local_matrices.hpp>

namespace seam::detail {

/// S = A_ΓΓ − A_ΓI A_II⁻¹ A_IΓ, subdomain by subdomain, and never formed. It is a LinearOperator on
/// Γ.
template <Smoother Local>
class SchurComplement {
 public:
  using Scalar = double;

  /// Collective.
  SchurComplement(const Matrix<>& a, const Local& local)
      : skeleton_(a),
        symmetric_(is_symmetric(a)),
        interiors_(a.layout().offsets(), local),
        work_(allocate<double>("seam::interior", a.layout().size())) {
    const HostCsr& rows = skeleton_.rows();
    const auto inside = [&](Index i) { return skeleton_.slot(i) < 0; };
    // Unit rows stand in for the interface, so the interior blocks keep the layout's numbers.
    const auto interior_row = [&](Index i, RowSum& row) {
      if (!inside(i)) return row.add(i, 1);
      rows.for_row(i, [&](Index j, double value) {
        if (inside(j)) row.add(j, value);
      });
    };
    const auto inward_row = [&](Index i, RowSum& row) {
      rows.for_row(i, [&](Index j, double value) {
        if (inside(i) && !inside(j)) row.add(skeleton_.slot(j), value);
      });
    };
    inward_ = on_device<double>(
        build_rows(rows.rows(), layout().size(), 8UL * layout().size(), inward_row));
    rows_ = a.csr();
    collectively(layout().communicator(), [&] {
      set_local_matrices(interiors_, skeleton_,
                         build_rows(rows.rows(), rows.rows(), rows.entries(), interior_row),
                         symmetric_);
    });
  }

  [[nodiscard]] const Skeleton<>& skeleton() const { return skeleton_; }
  [[nodiscard]] const Layout& layout() const { return skeleton_.layout(); }
  [[nodiscard]] bool symmetric() const { return symmetric_; }

  /// y = S x. Each subdomain uses its own copies, so x may also jump across Γ.
  void apply(const Vector<Accumulated>& x, Vector<Distributed>& y) const {
    fill_array(work_, 0);
    complete(x.view(), work_);
    interface_rows(y.view());
  }

  /// The load on Γ that stands for a whole load f: g = f_Γ − A_ΓI A_II⁻¹ f_I.
  void condense(const Vector<Distributed>& f, Vector<Distributed>& g) const {
    copy_array(f.view(), work_);
    fill_array(g.view(), 0);
    complete(g.view(), work_);
    interface_rows(g.view());
    const auto positions = skeleton_.whole().shape().shared;
    const auto load = f.view();
    const auto out = g.view();
    for_each(
        "seam::condense", g.size(),
        KOKKOS_LAMBDA(Index k) { out(k) = load(positions(k)) - out(k); });
  }

  /// The whole solution for the load f, given its values x on Γ.
  void extend(const Vector<Distributed>& f, const Vector<Accumulated>& x,
              Vector<Accumulated>& u) const {
    copy_array(f.view(), u.view());
    complete(x.view(), u.view());
  }

  /// Turns a load into the solution of the subdomains' Dirichlet problems with the values x.
  void complete(const Array<double>& x, const Array<double>& u) const {
    const auto inward = inward_;
    for_each("seam::lift", length(u), KOKKOS_LAMBDA(Index i) { u(i) -= inward.row_times(i, x); });
    interiors_.solve(u);
    skeleton_.put(x, u);
  }

  void interface_rows(const Array<double>& y) const {
    const auto rows = rows_;
    const auto positions = skeleton_.whole().shape().shared;
    const auto u = work_;
    for_each(
        "seam::interface rows", length(y),
        KOKKOS_LAMBDA(Index k) { y(k) = rows.row_times(positions(k), u); });
  }

  /// S times a matrix whose columns count in another layout of the same subdomains. One product
  /// serves the k-th column of every subdomain.
  [[nodiscard]] HostCsr times(const HostCsr& z, const Layout& columns) const {
    const HostCsr by_column = transpose(z);
    const auto offsets = columns.offsets();
    Vector<Accumulated> x(layout());
    Vector<Distributed> y(layout());
    Buffer<Triplet> entries;
    for (Index k = 0; k < widest(offsets); ++k) {
      fill(x, 0);
      const Mirror<double> in(x.view());
      for_kth(offsets, k, [&](Index /*s*/, Index column) {
        by_column.for_row(column, [&](Index i, double value) { in[i] = value; });
      });
      in.push();
      apply(x, y);
      const Mirror<double> out(y.view());
      for_kth(offsets, k, [&](Index s, Index column) {
        for (Index i = layout().offsets()[s]; i < layout().offsets()[s + 1]; ++i)
          entries.push_back({i, column, out[i]});
      });
    }
    return from_triplets(z.rows(), z.columns, entries);
  }

 private:
  Skeleton<> skeleton_;
  bool symmetric_;
  CsrMatrix<> rows_, inward_;
  mutable BlockSolver<double, Local> interiors_;
  Array<double> work_;
};

}  // namespace seam::detail
