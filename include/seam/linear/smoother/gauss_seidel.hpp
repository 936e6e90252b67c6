#pragma once

#include <cstdint>
#include <optional>
#include <seam/algebra/detail/interface_entries.hpp>
#include <seam/linear/factor/detail/triangles.hpp>
#include <seam/linear/smoother/detail/colouring.hpp>
#include <seam/linear/smoother/smoother.hpp>

namespace seam {

/// The order in which Gauss-Seidel visits the unknowns of several subdomains.
enum class Ordering : std::uint8_t {
  /// Each interior in order, then edges, then vertices, with Jacobi steps within those two. A
  /// sweep, or a symmetric pair of them, takes one accumulation.
  hybrid,
  /// Colour by colour, red-black where that is possible, with one accumulation a colour. It is true
  /// Gauss-Seidel for the whole matrix, and each colour is one kernel.
  multicolour,
};

namespace detail {

struct Sweeps {
  double omega;
  bool forward;
  bool backward;
};

/// Collective. SOR and SSOR as triangular factors: D / omega + L, D / omega + U, or their product
/// with (2 / omega - 1) D inverted between them.
template <Real S>
Triangles<S> hybrid_factors(const Layout& layout, const HostCsr& a, const Mirror<double>& diagonal,
                            Sweeps sweeps) {
  const Sharing& sharing = layout.shape().sharing;
  const EliminationOrder order(layout, Elimination::interior_first);
  const HostCsr whole = accumulate_entries(layout, a);
  const double share = sweeps.forward && sweeps.backward ? 2 - sweeps.omega : 1;
  const HostCsr factors = build_rows(a.rows(), a.columns, a.entries(), [&](Index i, RowSum& row) {
    row.add(i, diagonal[i] / sweeps.omega / share);
    whole.for_row(i, [&](Index j, double value) {
      const bool alike = sharing.copies(i).size() == sharing.copies(j).size();
      if (j == i || (alike && sharing.is_shared(i)) || !sharing.admits(i, j)) return;
      const bool earlier = order.step[j] < order.step[i];
      if (earlier && sweeps.forward) row.add(j, value * sweeps.omega / diagonal[j]);
      if (!earlier && sweeps.backward) row.add(j, value / share);
    });
  });
  return {layout, order, order.to_steps(factors)};
}

template <Real S>
class ColouredSweeps {
 public:
  /// Collective.
  ColouredSweeps(const Matrix<Csr, S>& a, const Mirror<double>& diagonal, Sweeps sweeps)
      : a_(a), sweeps_(sweeps), defect_(filled<S>("seam::defect", a.layout().size(), 0)) {
    const Lists classes = colour_classes(a.layout(), on_host(a.csr()));
    for (Index c = 0; c < classes.size(); ++c) rows_.push_back(to_device("seam::rows", classes[c]));
    for (double& entry : diagonal.span()) entry = sweeps.omega / entry;
    diagonal.push();
    steps_ = in_precision<S>(diagonal.device());
  }

  [[nodiscard]] Index colours() const { return length(rows_); }

  void apply(const Vector<Distributed, S>& r, Vector<Accumulated, S>& w) const {
    require_match(r.layout(), a_.layout());
    require_match(w.layout(), a_.layout());
    fill(w, 0);
    for (Index c = 0; sweeps_.forward && c < colours(); ++c) relax(rows_[c], r.view(), w.view());
    for (Index c = colours(); sweeps_.backward && c-- > 0;) relax(rows_[c], r.view(), w.view());
  }

  void relax(const Array<Index>& rows, const Array<S>& r, const Array<S>& w) const {
    const auto a = a_.csr();
    const auto defect = defect_;
    const auto steps = steps_;
    const auto measure = KOKKOS_LAMBDA(Index k) {
      defect(rows(k)) = r(rows(k)) - a.row_times(rows(k), w);
    };
    const auto correct = KOKKOS_LAMBDA(Index k) { w(rows(k)) += steps(rows(k)) * defect(rows(k)); };
    const auto shared = a_.layout().shape().shared;
    for_each("seam::clear", length(shared), KOKKOS_LAMBDA(Index k) { defect(shared(k)) = 0; });
    for_each("seam::colour defect", length(rows), measure, entry_grain / 8);
    combine_copies(a_.layout(), defect);
    for_each("seam::colour update", length(rows), correct);
  }

 private:
  Matrix<Csr, S> a_;
  Sweeps sweeps_;
  std::vector<Array<Index>> rows_;
  Array<S> steps_, defect_;
};

template <Real S>
class Relaxation {
 public:
  /// Collective.
  Relaxation(const Matrix<Csr, S>& a, Ordering ordering, Sweeps sweeps);

  void apply(const Vector<Distributed, S>& r, Vector<Accumulated, S>& w) const {
    if (hybrid_) hybrid_->apply(r, w);
    if (coloured_) coloured_->apply(r, w);
  }

  /// The number of colours, or 0 in the hybrid ordering.
  [[nodiscard]] Index colours() const { return coloured_ ? coloured_->colours() : 0; }

 private:
  std::optional<Triangles<S>> hybrid_;
  std::optional<ColouredSweeps<S>> coloured_;
};

template <Real S>
Relaxation<S>::Relaxation(const Matrix<Csr, S>& a, Ordering ordering, Sweeps sweeps) {
  require_relaxation(sweeps.omega);
  const HostCsr rows = on_host(a.csr());
  const auto diagonal = checked_diagonal(a.layout(), rows, "Gauss-Seidel", false);
  if (ordering == Ordering::hybrid) {
    hybrid_.emplace(hybrid_factors<S>(a.layout(), rows, diagonal, sweeps));
  } else {
    coloured_.emplace(a, diagonal, sweeps);
  }
}

}  // namespace detail

/// One sweep of successive over-relaxation.
struct SOR {
  static constexpr bool symmetric = false;
  static constexpr bool reentrant = true;

  double omega = 1.5;
  Ordering ordering = Ordering::hybrid;
  bool backward = false;

  [[nodiscard]] SOR adjoint() const { return {omega, ordering, !backward}; }

  template <Real S>
  [[nodiscard]] detail::Relaxation<S> build(const Matrix<Csr, S>& a) const {
    return {a, ordering, {omega, !backward, backward}};
  }
};

/// One Gauss-Seidel sweep, which is SOR with omega = 1.
struct GaussSeidel {
  static constexpr bool symmetric = false;
  static constexpr bool reentrant = true;

  Ordering ordering = Ordering::hybrid;
  bool backward = false;

  [[nodiscard]] GaussSeidel adjoint() const { return {ordering, !backward}; }

  template <Real S>
  [[nodiscard]] detail::Relaxation<S> build(const Matrix<Csr, S>& a) const {
    return SOR{1, ordering, backward}.build(a);
  }
};

/// A forward and a backward sweep. With omega = 1, it is symmetric Gauss-Seidel.
struct SSOR {
  static constexpr bool reentrant = true;

  double omega = 1;
  Ordering ordering = Ordering::hybrid;

  template <Real S>
  [[nodiscard]] detail::Relaxation<S> build(const Matrix<Csr, S>& a) const {
    return {a, ordering, {omega, true, true}};
  }
};

using SymmetricGaussSeidel = SSOR;

}  // namespace seam
