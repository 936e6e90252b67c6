#pragma once

#include <seam/linear/factor/direct.hpp>
#include <seam/linear/substructure/detail/balanced_neumann.hpp>
#include <seam/linear/substructure/detail/substructures.hpp>

namespace seam {

/// Balancing Neumann-Neumann, with one coarse unknown for each piece of a subdomain and weights
/// that follow the coefficient.
template <Smoother Coarse = Direct>
struct NeumannNeumann {
  Coarse coarse_solver{};

  template <Smoother Local>
  [[nodiscard]] detail::BalancedNeumann<Local, Coarse> build(
      const detail::SchurComplement<Local>& schur, const Local& local) const {
    require_symmetric(schur, "Neumann-Neumann");
    const detail::Globs<> globs(schur.skeleton());
    return {schur, globs, globs.pieces(), globs.weights(), local, coarse_solver};
  }
};

}  // namespace seam
