find_package(doctest REQUIRED)
find_package(MPI REQUIRED COMPONENTS CXX)

# A distribution's Python has its meshio and SciPy, and another one on the PATH may not.
find_program(SEAM_PYTHON python3 HINTS /usr/bin REQUIRED)

# The library's tests get the same templates with every index checked.
seam_add_compiled_library(seam_checked)
seam_optimise_lightly(seam_checked)
target_link_libraries(seam_checked PUBLIC seam_program)
target_compile_definitions(seam_checked PUBLIC _GLIBCXX_ASSERTIONS)

seam_add_header_only_program(seam-tests support/main.cpp support/allocations.cpp
  support/messages.cpp)
seam_compile_together(seam-tests linear
  core/core.cpp comm/comm.cpp algebra/algebra.cpp algebra/policies.cpp algebra/neighbours.cpp
  linear/krylov.cpp linear/iterations.cpp linear/smoothers.cpp linear/schwarz.cpp
  linear/substructure.cpp linear/verdict.cpp linear/exact.cpp linear/flat_cells.cpp)
seam_compile_together(seam-tests meshes
  graph/graph.cpp mesh/mesh.cpp fem/fem.cpp solver/solver.cpp solver/compose.cpp
  solver/multigrid.cpp solver/periodic.cpp io/io.cpp)
seam_compile_together(seam-tests interfaces
  solver/substructuring.cpp solver/grids.cpp solver/interfaces.cpp)
seam_compile_together(seam-tests methods
  solver/transport.cpp solver/adapt.cpp solver/bank_holst.cpp solver/newton.cpp solver/pfem.cpp
  solver/verdict.cpp solver/new_values.cpp)
seam_compile_together(seam-tests files
  graph/partitioners.cpp graph/patches.cpp mesh/bisect.cpp mesh/parts.cpp algebra/rows.cpp io/readers.cpp
  io/shares.cpp io/matrix_market.cpp)
seam_compile_together(seam-tests fields
  fem/coefficients.cpp fem/data.cpp fem/point_loads.cpp fem/results.cpp fem/transfer.cpp
  solver/heat.cpp io/restart.cpp io/values.cpp)
seam_compile_together(seam-tests systems
  algebra/near_kernel.cpp fem/forms.cpp fem/elasticity.cpp linear/block_multigrid.cpp
  solver/rigid_motions.cpp solver/modes.cpp solver/stokes.cpp)
seam_compile_together(seam-tests cells
  mesh/other_cells.cpp mesh/operations.cpp fem/cell_kinds.cpp fem/mixed_cells.cpp io/gmsh_cells.cpp
  solver/other_cells.cpp)
seam_compile_together(seam-tests cell_results
  fem/locating.cpp fem/cell_loads.cpp fem/cell_results.cpp fem/cell_elasticity.cpp io/written_cells.cpp)
seam_share(seam-tests seam_checked)
seam_optimise_lightly(seam-tests)
target_link_libraries(seam-tests PRIVATE doctest::doctest)
target_include_directories(seam-tests PRIVATE .)
target_compile_definitions(seam-tests PRIVATE SEAM_SOURCE_DIR="${PROJECT_SOURCE_DIR}"
  DOCTEST_CONFIG_SUPER_FAST_ASSERTS)

# MPI keeps memory to the end, so leaks are not looked for.
set(environment
  OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1
  OMPI_MCA_mpi_yield_when_idle=1 OMPI_MCA_hwloc_base_binding_policy=none OMP_PROC_BIND=false
  ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1 PYTHONDONTWRITEBYTECODE=1 MPIEXEC=${MPIEXEC_EXECUTABLE})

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
foreach(example own-policies projection thesis-cases pfem-problems two-fields)
  if(TARGET ${example})
    seam_add_test(${example} 3 ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} 3 $<TARGET_FILE:${example}>)
  endif()
endforeach()
if(TARGET seam-solve)
  set(three_ranks ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} 3)
  seam_add_test(partition-experiments 3 ${three_ranks} $<TARGET_FILE:partition-experiments> partitions 16 4 300)
  seam_add_test(partition-experiments-galerkin 3
    ${three_ranks} $<TARGET_FILE:partition-experiments> partitions-galerkin 16 4 300 --galerkin --only 8,14)
  seam_add_test(partition-experiments-compare 3
    ${three_ranks} $<TARGET_FILE:partition-experiments> partitions 16 4 300 --compare)
  set_tests_properties(partition-experiments partition-experiments-galerkin PROPERTIES
    FAIL_REGULAR_EXPRESSION "diverges|did not converge")
  seam_add_test(wave-steps 3 ${three_ranks} $<TARGET_FILE:wave-steps> 64)
  seam_add_test(users-files 1 ${SEAM_PYTHON} ${CMAKE_CURRENT_SOURCE_DIR}/programs/files.py $<TARGET_FILE:seam-solve>)
  seam_add_test(viewers 1 ${SEAM_PYTHON} ${CMAKE_CURRENT_SOURCE_DIR}/programs/viewers.py $<TARGET_FILE:seam-solve>)
  seam_add_test(seam-solve-fields 1 ${SEAM_PYTHON} ${CMAKE_CURRENT_SOURCE_DIR}/programs/fields.py $<TARGET_FILE:seam-solve>)
  seam_add_test(seam-solve-systems 1 ${SEAM_PYTHON} ${CMAKE_CURRENT_SOURCE_DIR}/programs/systems.py $<TARGET_FILE:seam-solve>)
  seam_add_test(seam-solve-cells 1 ${SEAM_PYTHON} ${CMAKE_CURRENT_SOURCE_DIR}/programs/cells.py $<TARGET_FILE:seam-solve>)
  foreach(name heat-sink rock time-loop bracket)
    seam_add_test(tutorial-${name} 3 ${three_ranks} $<TARGET_FILE:tutorial-${name}> tutorials)
  endforeach()
  add_dependencies(seam-tests course-solutions course-starters)
  seam_add_test(course-solutions 3 ${three_ranks} $<TARGET_FILE:course-solutions>)
  seam_add_test(course-starters 3 ${three_ranks} $<TARGET_FILE:course-starters>)
  set_tests_properties(course-starters PROPERTIES
    PASS_REGULAR_EXPRESSION "Lesson 13 is not right yet" FAIL_REGULAR_EXPRESSION "Lesson [0-9]+ passes")
endif()

# The readers on damaged files, always under ASan and UBSan.
seam_add_header_only_program(fuzz-readers programs/fuzz.cpp)
seam_sanitize(fuzz-readers PRIVATE)
seam_optimise_lightly(fuzz-readers)
file(GLOB samples CONFIGURE_DEPENDS io/meshes/*.msh io/matrices/*.mtx io/values/*)
seam_add_test(fuzz-readers 1 $<TARGET_FILE:fuzz-readers> 1500 ${samples})

seam_add_header_only_program(failing-mpi programs/failing_mpi.cpp)
seam_optimise_lightly(failing-mpi)
seam_add_test(failing-mpi 2 ${SEAM_PYTHON} ${CMAKE_CURRENT_SOURCE_DIR}/programs/failing_mpi.py $<TARGET_FILE:failing-mpi>)

# The main solvers from the headers alone on a stand-in for a GPU, against the host.
seam_add_program(solvers-on-host device/solvers.cpp)
seam_add_header_only_program(solvers-on-stand-in device/solvers.cpp)
target_include_directories(solvers-on-stand-in BEFORE PRIVATE device)
target_compile_options(solvers-on-stand-in PRIVATE -O0)
seam_add_test(stand-in-device 1 ${SEAM_PYTHON} ${CMAKE_CURRENT_SOURCE_DIR}/device/compare.py
  $<TARGET_FILE:solvers-on-host> $<TARGET_FILE:solvers-on-stand-in>)

add_subdirectory(petsc)

seam_add_test(house 1 ${SEAM_PYTHON} ${CMAKE_CURRENT_SOURCE_DIR}/programs/house.py)
seam_add_test(manual 1 ${SEAM_PYTHON} ${CMAKE_CURRENT_SOURCE_DIR}/programs/manual.py ${PROJECT_BINARY_DIR}/compile_commands.json)
seam_add_test(wrong-compositions 1
  ${SEAM_PYTHON} ${CMAKE_CURRENT_SOURCE_DIR}/programs/mistakes.py ${PROJECT_BINARY_DIR}/compile_commands.json)
foreach(way installed fetched subdirectory)
  seam_add_test(package-${way} 1 ${CMAKE_CURRENT_SOURCE_DIR}/programs/package ${way} ${PROJECT_BINARY_DIR}
    -DCMAKE_CXX_COMPILER=${CMAKE_CXX_COMPILER} -DKokkos_DIR=${Kokkos_DIR})
endforeach()

# For the linter; the package test builds it as its own project.
seam_add_header_only_program(host EXCLUDE_FROM_ALL programs/host.cpp)
