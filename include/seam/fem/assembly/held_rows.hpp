#pragma once

#include <seam/fem/assembly/weak_form.hpp>

namespace seam::detail {

/// The matrix in which the rows and columns of the Dirichlet unknowns keep only their diagonal
/// entry, times a factor.
template <OnUse Use = void>
Matrix<> with_held_rows(const Matrix<>& a, const Constraints& held, double factor,
                        MatrixTraits traits) {
  const HostCsr rows = map_entries(on_host(a.csr()), [&](Index i, Index j, double value) {
    if (!held.is_fixed(i) && !held.is_fixed(j)) return value;
    return i == j ? factor * value : 0;
  });
  return {a.layout(),
          {a.csr().starts, a.csr().columns, to_device("seam::values", rows.values)},
          std::move(traits)};
}

/// Collective. A problem's matrix with such rows, and with the traits that preconditioners need.
template <int D>
Matrix<> held_stiffness(const WeakForm<D>& form, const Problem& problem, const Matrix<>& a,
                        const Constraints& held) {
  MatrixTraits traits{.symmetric = a.traits().symmetric, .inspect = false};
  traits.coarsenings = form.coarsenings(problem, held);
  return with_held_rows(a, held, 1, std::move(traits));
}

}  // namespace seam::detail
