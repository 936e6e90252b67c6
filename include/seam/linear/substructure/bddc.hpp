#pragma once

#include <seam/linear/factor/direct.hpp>
#include <seam/linear/substructure/detail/partly_joined.hpp>
#include <seam/linear/substructure/detail/substructures.hpp>

namespace seam {

/// Balancing domain decomposition by constraints, on every vertex, edge and face, with weights that
/// follow the coefficient. Its iterations do not grow with the number of subdomains.
template <Smoother Coarse = Direct>
struct BDDC {
  /// Unless this is assigned, Direct or Cholesky solves only a small coarse problem, and multigrid
  /// a large one.
  Coarse coarse_solver = detail::default_coarse_solver<Coarse>();

  template <Smoother Local>
  [[nodiscard]] detail::BalancingByConstraints<Local, Coarse> build(
      const detail::SchurComplement<Local>& schur, const Local& local) const {
    require_symmetric(schur, "BDDC");
    return {schur.skeleton(), detail::Globs<>(schur.skeleton()), local, coarse_solver};
  }
};

}  // namespace seam
