#pragma once

#include <optional>
#include <seam/linear/substructure/detail/alternating_solves.hpp>
#include <seam/linear/substructure/detail/averaged_solves.hpp>

namespace seam {

/// The Dirichlet-Neumann iteration, Deotte's Algorithm 3, for a two-colourable decomposition.
/// Floating Neumann subdomains are balanced by a coarse solve.
template <Smoother Local = Direct>
struct DirichletNeumann {
  using Keeping = Distributed;
  static constexpr bool self_contained = true;

  /// Whether a step's Dirichlet and Neumann solves are independent. That takes more steps.
  /// The sides keep their roles; AveragedDirichletNeumann is the parallel method of the text.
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

/// Deotte's Algorithm 4, for a two-colourable decomposition in which no subdomain floats. Side 1 is
/// the colour of subdomain 0. It solves a Neumann problem for a mean of the two sides' fluxes,
/// while side 2 solves a Dirichlet problem for a mean of their values. Then they change roles.
template <Smoother Local = Direct>
struct AveragedDirichletNeumann {
  using Keeping = Distributed;
  static constexpr bool self_contained = true;

  // Side 1's shares in the means, from 0 to 1. Those not given are chosen from the spectrum.

  /// Of the fluxes and of the values, when side 1 solves its Neumann problem.
  std::optional<double> theta{}, delta{};
  /// Of the fluxes and of the values, when side 2 does.
  std::optional<double> beta{}, alpha{};
  Local local{};

  template <Real S>
  [[nodiscard]] detail::Substructured<AveragedDirichletNeumann, S> workspace(
      const Layout& /*layout*/) const {
    return detail::Substructured<AveragedDirichletNeumann, S>(*this);
  }

  // For seam's own use.
  [[nodiscard]] detail::AveragedSolves<Local> engine(
      const detail::SchurComplement<Local>& schur) const {
    require_symmetric(schur, "Dirichlet-Neumann");
    const std::array shares{theta, delta, beta, alpha};
    for (const std::optional<double>& share : shares) {
      if (share && !(*share >= 0 && *share <= 1))
        detail::fail("theta, delta, beta and alpha must lie between 0 and 1, not at ", *share);
    }
    return {schur, detail::Globs<>(schur.skeleton()), local, shares};
  }
};

}  // namespace seam
