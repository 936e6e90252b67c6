#pragma once

#include <seam/linear/substructure/detail/square_root.hpp>

namespace seam {

/// The square root of the Laplacian along each interface, by a fast sine transform, and the
/// diagonal at cross points. It has no coarse space, so it suits few subdomains.
struct Dryja {
  template <Smoother Local>
  static detail::SquareRootOfLaplacian<typename detail::SchurComplement<Local>::Scalar> build(
      const detail::SchurComplement<Local>& schur, const Local& /*local*/) {
    if (const Index block = schur.skeleton().near_kernel().block(); block > 1) {
      detail::fail(
          "Dryja's preconditioner is the square root of a scalar Laplacian, but this system has ",
          block, " unknowns a node; use BDDC");
    }
    return {schur.layout(), schur.skeleton().couplings()};
  }
};

}  // namespace seam
