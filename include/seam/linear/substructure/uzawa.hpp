#pragma once

#include <seam/linear/substructure/detail/multiplier_steps.hpp>

namespace seam {

/// Uzawa's method: Neumann solves, whose fluxes are corrected in proportion to the jumps that they
/// leave. Its iterations grow with the unknowns across a subdomain. Floating pieces are held as in
/// FETI.
template <Smoother Local = Direct>
struct Uzawa {
  using Keeping = Distributed;
  static constexpr bool self_contained = true;

  /// The step, relative to the matrix's diagonal. Zero chooses it from the spectrum.
  double theta = 0;
  Local local{};

  template <Real S>
  [[nodiscard]] detail::Substructured<Uzawa, S> workspace(const Layout& /*layout*/) const {
    return detail::Substructured<Uzawa, S>(*this);
  }

  // For seam's own use.
  [[nodiscard]] detail::MultiplierSteps<Local> engine(
      const detail::SchurComplement<Local>& schur) const {
    require_symmetric(schur, "Uzawa's method");
    if (!(theta >= 0)) detail::fail("theta must be positive, or 0 for automatic, not ", theta);
    return {schur, detail::Globs<>(schur.skeleton()), local, theta};
  }
};

}  // namespace seam
