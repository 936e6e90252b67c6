# seam's preconditioners inside PETSc's solvers.
find_package(PkgConfig QUIET)
if(PkgConfig_FOUND)
  pkg_check_modules(SEAM_PETSC QUIET PETSc>=3.17)
endif()
if(NOT SEAM_PETSC_FOUND)
  message(WARNING "pkg-config did not find PETSc 3.17 or later, so seam/petsc.hpp is not tested.")
  return()
endif()

seam_add_header_only_program(petsc-shell shell.cpp)
seam_share(petsc-shell seam_checked)
seam_optimise_lightly(petsc-shell)
# PETSc's other flags define macros, which would rule out the precompiled header.
target_include_directories(petsc-shell SYSTEM PRIVATE ${SEAM_PETSC_INCLUDE_DIRS})
target_link_libraries(petsc-shell PRIVATE doctest::doctest ${SEAM_PETSC_LINK_LIBRARIES})

foreach(ranks 1 3)
  seam_add_test(petsc-${ranks}-ranks ${ranks}
    ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks} $<TARGET_FILE:petsc-shell>)
endforeach()
