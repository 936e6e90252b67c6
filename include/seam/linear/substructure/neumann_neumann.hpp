#pragma once

#include <seam/linear/factor/direct.hpp>
#include <seam/linear/substructure/detail/balanced_neumann.hpp>
#include <seam/linear/substructure/detail/substructures.hpp>

namespace seam {

/// Balancing Neumann-Neumann, with weights that follow the coefficient. Its coarse unknowns are
/// the constant, or the near-kernel and any other free motion, on each piece of a subdomain.
template <Smoother Coarse = Direct>
struct NeumannNeumann {
  Coarse coarse_solver{};

  template <Smoother Local>
  [[nodiscard]] detail::BalancedNeumann<Local, Coarse> build(
      const detail::SchurComplement<Local>& schur, const Local& local) const {
    require_symmetric(schur, "Neumann-Neumann");
    const detail::Globs<> globs(schur.skeleton());
    return {schur, globs, globs.piece_motions(), globs.weights(), local, coarse_solver};
  }
};

}  // namespace seam
