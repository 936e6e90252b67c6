find_package(doctest REQUIRED)
find_package(MPI REQUIRED COMPONENTS CXX)

# A distribution's Python has its meshio and SciPy, and another one on the PATH may not.
find_program(SEAM_PYTHON python3 HINTS /usr/bin REQUIRED)

seam_add_program(seam-tests support/main.cpp support/allocations.cpp)
seam_compile_together(seam-tests linear
  core/core.cpp comm/comm.cpp algebra/algebra.cpp algebra/policies.cpp
  linear/krylov.cpp linear/iterations.cpp linear/smoothers.cpp linear/schwarz.cpp
  linear/substructure.cpp)
seam_compile_together(seam-tests meshes
  graph/graph.cpp mesh/mesh.cpp fem/fem.cpp solver/solver.cpp solver/compose.cpp
  solver/multigrid.cpp solver/periodic.cpp io/io.cpp)
seam_compile_together(seam-tests interfaces solver/substructuring.cpp solver/grids.cpp)
seam_optimise_lightly(seam-tests)
target_link_libraries(seam-tests PRIVATE doctest::doctest)
target_include_directories(seam-tests PRIVATE .)
target_compile_definitions(seam-tests PRIVATE SEAM_SOURCE_DIR="${PROJECT_SOURCE_DIR}"
  DOCTEST_CONFIG_SUPER_FAST_ASSERTS _GLIBCXX_ASSERTIONS)

set(environment
  OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1
  OMPI_MCA_mpi_yield_when_idle=1 OMPI_MCA_hwloc_base_binding_policy=none OMP_PROC_BIND=false
  PYTHONDONTWRITEBYTECODE=1 MPIEXEC=${MPIEXEC_EXECUTABLE})

function(seam_add_test name processors)
  add_test(NAME ${name} COMMAND ${ARGN})
  set_tests_properties(${name} PROPERTIES ENVIRONMENT "${environment}" PROCESSORS ${processors} TIMEOUT 900)
endfunction()

foreach(ranks 1 2 3 4)
  seam_add_test(library-${ranks}-ranks ${ranks}
    ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks} $<TARGET_FILE:seam-tests>)
endforeach()

if(TARGET seam-solve)
  seam_add_test(seam-solve 1 ${SEAM_PYTHON} ${CMAKE_CURRENT_SOURCE_DIR}/programs/solve.py $<TARGET_FILE:seam-solve>)
endif()
foreach(example own-policies projection thesis-cases)
  if(TARGET ${example})
    seam_add_test(${example} 3 ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} 3 $<TARGET_FILE:${example}>)
  endif()
endforeach()
seam_add_test(wrong-compositions 1
  ${SEAM_PYTHON} ${CMAKE_CURRENT_SOURCE_DIR}/programs/mistakes.py ${PROJECT_BINARY_DIR}/compile_commands.json)
foreach(way installed fetched)
  seam_add_test(package-${way} 1 ${CMAKE_CURRENT_SOURCE_DIR}/programs/package ${way} ${PROJECT_BINARY_DIR}
    -DCMAKE_CXX_COMPILER=${CMAKE_CXX_COMPILER} -DKokkos_DIR=${Kokkos_DIR})
endforeach()

# For the linter; the package test builds it as its own project.
seam_add_program(host EXCLUDE_FROM_ALL programs/host.cpp)

# The type check, which .ci/lint builds: each header alone, with warnings as errors.
file(GLOB_RECURSE headers RELATIVE ${PROJECT_SOURCE_DIR}/include CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/include/*.hpp)
set(checked "")
foreach(header ${headers})
  file(CONFIGURE OUTPUT alone/${header}.cpp CONTENT "#include <${header}>\n")
  list(APPEND checked ${CMAKE_CURRENT_BINARY_DIR}/alone/${header}.cpp)
endforeach()
# The programs instantiate the templates, so they are checked too.
file(GLOB_RECURSE programs CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/examples/*.cpp)
add_library(seam-type-check OBJECT EXCLUDE_FROM_ALL ${checked} ${programs})
target_link_libraries(seam-type-check PRIVATE seam_program)
target_compile_definitions(seam-type-check PRIVATE MESH_FILE="")
target_compile_options(seam-type-check PRIVATE -O0 -Werror)
set_target_properties(seam-type-check PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
