find_package(PkgConfig REQUIRED)
pkg_check_modules(PETSC REQUIRED IMPORTED_TARGET PETSc)

seam_add_header_only_program(petsc-solve petsc_solve.cpp)
target_link_libraries(petsc-solve PRIVATE PkgConfig::PETSC)

seam_add_program(bandwidth bandwidth.cpp)
seam_add_program(weak-scaling weak_scaling.cpp ${PROJECT_SOURCE_DIR}/tests/support/messages.cpp)
target_include_directories(weak-scaling PRIVATE ${PROJECT_SOURCE_DIR}/tests)
seam_add_program(coefficients coefficients.cpp)

# PETSc's other flags define macros, which would rule out the precompiled header.
seam_add_program(new-values new_values.cpp)
target_include_directories(new-values SYSTEM PRIVATE ${PETSC_INCLUDE_DIRS})
target_link_libraries(new-values PRIVATE ${PETSC_LINK_LIBRARIES})
