#pragma once

// seam's preconditioners for programs that solve with PETSc 3.17 or later. This header brings all
// of seam. It needs PETSc's headers and library, and so seam.hpp leaves it out.

#include <petscksp.h>

#include <seam/petsc/shell.hpp>
#include <seam/seam.hpp>

namespace seam {

/// Collective. Makes a PC into a PCSHELL that applies any of seam's preconditioners, built from the
/// PC's AIJ or BAIJ matrix as from a RowSystem with these options. Each PCSetUp takes the matrix's
/// new values, and deals out the rows again only if their pattern has changed.
///
/// The PC owns all that is made, until PCDestroy or another PCSetType. Kokkos is started at the
/// first set-up if it is not running, and then ends with the program. Nothing is thrown: an Error
/// becomes PETSC_ERR_LIB on every rank, with its message.
template <detail::OnUse Use = void>
PetscErrorCode set_petsc_preconditioner(PC pc, const AnySmoother<>& preconditioner,
                                        const RowOptions& options = {}) {
  return detail::PetscShell<Use>::install(pc, preconditioner, options);
}

/// Collective. The same for a KSP's preconditioner.
template <detail::OnUse Use = void>
PetscErrorCode set_petsc_preconditioner(KSP ksp, const AnySmoother<>& preconditioner,
                                        const RowOptions& options = {}) {
  PC pc = nullptr;
  PetscCall(KSPGetPC(ksp, &pc));
  return set_petsc_preconditioner<Use>(pc, preconditioner, options);
}

}  // namespace seam
