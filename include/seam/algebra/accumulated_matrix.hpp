#pragma once

#include <cstdint>
#include <seam/algebra/detail/interface_entries.hpp>
#include <seam/algebra/matrix.hpp>

namespace seam {

/// What becomes of an entry that is not admissible: one whose row and column each lie in a
/// subdomain that lacks the other. Dropping or lumping these gives the *reduced pattern*.
enum class Inadmissible : std::uint8_t { refuse, drop, lump };

/// A matrix of which every subdomain holds whole entries. An entry carries information *inward* if
/// its column has more copies than its row, and *outward* if it has fewer. Without outward entries,
/// the matrix takes accumulated vectors to accumulated ones with no communication; without inward
/// ones, it does the same for distributed vectors. Any other product accumulates.
template <Real S = double>
class AccumulatedMatrix {
 public:
  /// Collective.
  template <Storage<S> Format>
  explicit AccumulatedMatrix(const Matrix<Format, S>& a, Inadmissible others = Inadmissible::refuse)
      : whole_(a.layout()), shares_(a.layout()), sums_(a.layout()) {
    const Layout& layout = a.layout();
    const auto& sharing = layout.shape().sharing;
    const auto summed =
        detail::accumulate_entries(layout, reduced(layout, detail::on_host(a.csr()), others));
    const auto part = [&](auto compare) {
      return detail::on_device<S>(detail::filter(summed, [&](Index i, Index j, double value) {
        return value != 0 && compare(sharing.copies(i).size(), sharing.copies(j).size());
      }));
    };
    inward_ = part(std::less{});
    within_ = part(std::equal_to{});
    outward_ = part(std::greater{});
    has_inward_ = detail::any_rank(layout.communicator(), inward_.values.size() > 0);
    has_outward_ = detail::any_rank(layout.communicator(), outward_.values.size() > 0);
  }

  [[nodiscard]] const Layout& layout() const { return whole_.layout(); }

  /// Whether a product from and to vectors of this form needs no communication.
  template <VectorForm F>
  [[nodiscard]] bool keeps() const {
    return std::same_as<F, Accumulated> ? !has_outward_ : !has_inward_;
  }

  /// Collective. y = A x, for two different vectors of any forms.
  template <VectorForm F, VectorForm G>
  void multiply(const Vector<F, S>& x, Vector<G, S>& y) {
    detail::require_match(layout(), y.layout());
    constexpr bool given_whole = std::same_as<F, Accumulated>;
    if (given_whole || has_inward_) detail::convert(x, whole_);
    detail::convert(x, shares_);
    const auto whole = whole_.view();
    const auto shares = shares_.view();
    const auto sums = sums_.view();
    const auto out = y.view();
    const auto inward = inward_;
    const auto within = within_;
    const auto outward = outward_;
    detail::for_each(
        "seam::outward rows", y.size(), KOKKOS_LAMBDA(Index i) {
          sums(i) = outward.row_times(i, shares) + (given_whole ? 0 : within.row_times(i, shares));
        });
    if (given_whole && !has_outward_) {
      detail::fill_array(out, 0);
    } else {
      detail::convert(sums_, y);
    }
    const auto owned = layout().shape().owned.device();
    detail::for_each(
        "seam::inward rows", y.size(), KOKKOS_LAMBDA(Index i) {
          if (std::same_as<G, Distributed> && owned(i) == 0) return;
          out(i) += inward.row_times(i, whole) + (given_whole ? within.row_times(i, whole) : 0);
        });
  }

 private:
  static detail::HostCsr reduced(const Layout& layout, const detail::HostCsr& a,
                                 Inadmissible others) {
    const auto& shape = layout.shape();
    const auto reduce_row = [&](Index i, detail::RowSum& row) {
      a.for_row(i, [&](Index j, double value) {
        if (shape.sharing.admits(i, j)) return row.add(j, value);
        if (others == Inadmissible::lump) row.add(i, value);
        if (others != Inadmissible::refuse || value == 0) return;
        const auto at = shape.subdomains.address(i);
        detail::fail("row ", at.index, " of subdomain ", at.subdomain,
                     " has an entry that is not admissible in an accumulated matrix; pass "
                     "Inadmissible::drop or Inadmissible::lump for the reduced pattern");
      });
    };
    return collectively(layout.communicator(), [&] {
      return detail::build_rows(a.rows(), a.columns, a.entries(), reduce_row);
    });
  }

  CsrMatrix<S> inward_, within_, outward_;
  bool has_inward_ = false;
  bool has_outward_ = false;
  Vector<Accumulated, S> whole_;
  Vector<Distributed, S> shares_, sums_;
};

}  // namespace seam
