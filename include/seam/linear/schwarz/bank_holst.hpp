#pragma once

#include <seam/linear/factor/direct.hpp>
#include <seam/linear/schwarz/detail/bank_holst_method.hpp>

namespace seam {

/// Bank and Holst's domain decomposition. Each subdomain solves the whole problem, on a mesh that
/// is fine there and one coarse cell beyond, and elsewhere is the mesh before any refinement.
/// Inside Richardson it is their solver, and GMRES speeds it up.
template <Smoother Local = Direct>
struct BankHolst {
  static constexpr bool symmetric = false;

  Local local{};

  [[nodiscard]] SmootherProperties properties() const {
    return {.symmetric = false, .linear = detail::properties_of(local).linear};
  }

  template <Real S>
  [[nodiscard]] detail::BankHolstMethod<S, Local> build(const Matrix<Csr, S>& a) const {
    constexpr GlobalIndex most = 10'000'000;
    const detail::Prolongator z = detail::from_coarsest(a);
    const GlobalIndex parts =
        detail::max_over(a.layout().communicator(), a.layout().local_subdomain_count());
    if (z.coarse.global_size() * parts > most) {
      detail::fail("each of a rank's ", parts, " subdomains would hold a coarse problem of ",
                   z.coarse.global_size(), " unknowns; start from a coarser mesh, and refine it");
    }
    const detail::BankHolstSpaces<> spaces(a.layout(), detail::on_host(a.csr()), z);
    detail::warn_if_whole(a.layout(), z, spaces);
    return {a, z, spaces, local};
  }
};

}  // namespace seam
