#pragma once

#include <seam/linear/substructure/detail/alternating_solves.hpp>

namespace seam {

/// The Dirichlet-Neumann iteration, for a two-colourable decomposition. Floating Neumann subdomains
/// are balanced by a coarse solve.
template <Smoother Local = Direct>
struct DirichletNeumann {
  using Keeping = Distributed;
  static constexpr bool self_contained = true;

  /// Whether a step's Dirichlet and Neumann solves are independent. That takes more steps.
  bool parallel = false;

  /// The relaxation. Zero chooses it from the spectrum.
  double theta = 0;
  Local local{};

  template <Real S>
  [[nodiscard]] detail::Substructured<DirichletNeumann, S> workspace(
      const Layout& /*layout*/) const {
    return detail::Substructured<DirichletNeumann, S>(*this);
  }

  // For seam's own use.
  [[nodiscard]] detail::AlternatingSolves<Local> engine(
      const detail::SchurComplement<Local>& schur) const {
    require_symmetric(schur, "Dirichlet-Neumann");
    if (!(theta >= 0)) detail::fail("theta must be positive, or 0 for automatic, not ", theta);
    return {schur, detail::Globs<>(schur.skeleton()), local, parallel, theta};
  }
};

}  // namespace seam
