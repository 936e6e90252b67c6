find_package(PkgConfig REQUIRED)
pkg_check_modules(PETSC REQUIRED IMPORTED_TARGET PETSc)

seam_add_header_only_program(petsc-solve petsc_solve.cpp)
target_link_libraries(petsc-solve PRIVATE PkgConfig::PETSC)

seam_add_program(bandwidth bandwidth.cpp)
seam_add_program(weak-scaling weak_scaling.cpp)
