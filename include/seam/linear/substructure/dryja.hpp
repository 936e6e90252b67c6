#pragma once

#include <seam/linear/substructure/detail/square_root.hpp>

namespace seam {

/// The square root of the Laplacian along each interface, by a fast sine transform, and the
/// diagonal at cross points. It has no coarse space, so it suits few subdomains.
struct Dryja {
  template <Smoother Local>
  static detail::SquareRootOfLaplacian<typename detail::SchurComplement<Local>::Scalar> build(
      const detail::SchurComplement<Local>& schur, const Local& /*local*/) {
    return {schur.layout(), schur.skeleton().couplings()};
  }
};

}  // namespace seam
