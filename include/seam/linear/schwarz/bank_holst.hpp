#pragma once

#include <seam/linear/factor/direct.hpp>
#include <seam/linear/schwarz/detail/bank_holst_method.hpp>

namespace seam {

/// A Galerkin variant of Bank and Holst's domain decomposition, which needs only the matrix. Each
/// subdomain solves the whole problem, in a space that is fine there and one coarse cell beyond,
/// and elsewhere is that of the mesh before any refinement. It is a solver inside Richardson, and
/// GMRES speeds it up. Their own solver is GradedBankHolst.
template <Smoother Local = Direct>
struct BankHolst {
  static constexpr bool symmetric = false;

  Local local{};

  [[nodiscard]] SmootherProperties properties() const {
    return {.symmetric = false, .linear = detail::properties_of(local).linear};
  }

  template <Real S>
  [[nodiscard]] detail::BankHolstMethod<S, Local> build(const Matrix<Csr, S>& a) const {
    const detail::Prolongator z = detail::from_coarsest(a);
    detail::require_room_for_parts(a.layout(), z.coarse.global_size());
    const detail::BankHolstSpaces<> spaces(a.layout(), detail::on_host(a.csr()), z);
    detail::warn_if_whole(a.layout(), z, spaces);
    return {a, z, spaces, local};
  }
};

}  // namespace seam
