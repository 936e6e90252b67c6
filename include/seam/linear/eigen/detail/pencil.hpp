#pragma once

#include <seam/algebra/matrix.hpp>

namespace seam::detail {

/// The two matrices of K x = λ M x, checked, and what an eigensolver must know of their rows. An
/// unknown without mass is *fixed*: it is zero in every eigenvector. Every call is collective.
template <OnUse Use = void>
class Pencil {
 public:
  Pencil(Matrix<> stiffness, Matrix<> mass) : k(std::move(stiffness)), m(std::move(mass)) {
    require_match(k.layout(), m.layout());
    const HostCsr k_rows = on_host(k.csr());
    const auto masses = whole_diagonal(layout(), on_host(m.csr()));
    const auto sizes = whole_row_sizes(layout(), k_rows);
    collectively(layout().communicator(), [&] { check_rows(k_rows, masses, sizes); });
    if (!is_symmetric(k) || !is_symmetric(m)) {
      fail("eigenvalues need symmetric matrices, but the ", is_symmetric(k) ? "mass" : "stiffness",
           " matrix is not symmetric");
    }
    for (Index i = 0; i < layout().size(); ++i) {
      const bool counts = masses[i] > 0 && layout().owns(i);
      weights[i] = counts ? 1 / std::sqrt(masses[i]) : 0;
      gross_weights[i] = weights[i] * sizes[i];
      free_count += counts ? 1 : 0;
    }
    weights.push();
    gross_weights.push();
    free_count = sum_over(layout().communicator(), free_count);
  }

  [[nodiscard]] const Layout& layout() const { return k.layout(); }

  /// K + shift M, for a preconditioner, with K's traits. Its diagonal is raised a little, which
  /// makes a singular K definite without a guess at the size of its eigenvalues.
  [[nodiscard]] Matrix<> definite(double shift, bool is_solved_exactly) const {
    // Multigrid works in float, and magnifies its rounding along a mode that is held less firmly.
    const double raise = is_solved_exactly ? 1e-12 : 1e-9;
    const HostCsr k_rows = on_host(k.csr());
    const HostCsr m_rows = on_host(m.csr());
    const auto add_row = [&](Index i, RowSum& row) {
      k_rows.for_row(i, [&](Index j, double value) {
        row.add(j, j == i ? value + (raise * std::abs(value)) : value);
      });
      if (shift != 0) m_rows.for_row(i, [&](Index j, double value) { row.add(j, shift * value); });
    };
    MatrixTraits traits = k.traits();
    traits.symmetric = true;
    traits.anchors.clear();
    traits.inspect = false;
    const Index n = layout().size();
    const auto rows = collectively(layout().communicator(), [&] {
      return on_device<double>(build_rows(n, n, k_rows.entries(), add_row));
    });
    return {layout(), rows, std::move(traits)};
  }

  /// Zeroes the fixed unknowns of x, and gives all copies their owner's bits: orthogonalisation
  /// would magnify any difference.
  void confine(Vector<Accumulated>& x) const {
    const auto counts = weights.device();
    const auto values = x.view();
    for_each(
        "seam::confine", x.size(), KOKKOS_LAMBDA(Index i) {
          if (counts(i) == 0) values(i) = 0;
        });
    combine_copies(layout(), values);
  }

  /// Fills x with reproducible noise, which is alike everywhere in the norm of M.
  void draw(Index seed, Vector<Accumulated>& x) const {
    const Mirror<double> values(x.view());
    for (Index i = 0; i < x.size(); ++i) {
      const std::uint64_t bits = scramble(scramble(layout().shape().name(i).packed()) + seed);
      values[i] = weights[i] * static_cast<std::int32_t>(bits) * 0x1p-31;
    }
    values.push();
    confine(x);
  }

  Matrix<> k;
  Matrix<> m;
  /// 1 / √m_ii at the owner of each free unknown, and zero elsewhere. They give the norm of a
  /// residual that bounds the error of its eigenvalue.
  Mirror<double> weights = allocate_mirror<double>("seam::weights", layout().size());
  /// The same times Σ|k_ij|. With them the norm of x is about that of |K||x|.
  Mirror<double> gross_weights = allocate_mirror<double>("seam::weights", layout().size());
  GlobalIndex free_count = 0;

 private:
  void check_rows(const HostCsr& k_rows, const Mirror<double>& masses,
                  const Mirror<double>& sizes) const {
    for (Index i = 0; i < layout().size(); ++i) {
      const auto refuse = [&](const auto&... complaint) {
        const Address at = layout().shape().subdomains.address(i);
        fail("unknown ", at.index, " of subdomain ", at.subdomain, complaint...);
      };
      if (!std::isfinite(sizes[i])) refuse(" has a stiffness that is not finite");
      if (!std::isfinite(masses[i]) || masses[i] < 0)
        refuse(" has the mass ", masses[i], ", but a mass matrix must be positive definite");
      if (masses[i] > 0) continue;
      k_rows.for_row(i, [&](Index j, double value) {
        if (j != i && value != 0)
          refuse(" has no mass, but is coupled to others; only a fixed unknown may lack mass");
      });
    }
  }
};

}  // namespace seam::detail
