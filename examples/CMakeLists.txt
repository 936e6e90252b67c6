find_package(tomlplusplus 3 REQUIRED)
find_package(nlohmann_json 3 REQUIRED)
find_package(CLI11 2 REQUIRED)
find_path(SEAM_MUPARSER_INCLUDE_DIR muParser.h REQUIRED)
find_library(SEAM_MUPARSER_LIBRARY muparser REQUIRED)

# The command line, the problem file and the report need little of seam and no speed. They wait for no
# precompiled header, and so keep a second core busy while that is made.
add_library(seam_solve_input OBJECT)
seam_compile_together(seam_solve_input input solve/main.cpp solve/formula.cpp solve/settings.cpp solve/run.cpp
  solve/checks.cpp)
seam_optimise_lightly(seam_solve_input)
target_include_directories(seam_solve_input SYSTEM PRIVATE ${SEAM_MUPARSER_INCLUDE_DIR})
target_link_libraries(seam_solve_input
  PUBLIC tomlplusplus::tomlplusplus nlohmann_json::nlohmann_json
  PRIVATE seam_program CLI11::CLI11 ${SEAM_MUPARSER_LIBRARY})

seam_add_program(seam-solve)
seam_compile_together(seam-solve linear solve/linear.cpp solve/smoothers.cpp solve/schwarz.cpp
  solve/multigrid.cpp solve/substructuring.cpp)
seam_compile_together(seam-solve meshes solve/on_mesh.cpp solve/mesh.cpp solve/system.cpp
  solve/methods.cpp solve/partition.cpp solve/problem.cpp solve/solver.cpp
  solve/values.cpp solve/fields.cpp solve/results.cpp solve/in_time.cpp)
seam_compile_together(seam-solve systems solve/elastic_problem.cpp solve/elasticity.cpp solve/modes.cpp
  solve/stokes.cpp)
target_link_libraries(seam-solve PRIVATE seam_solve_input)
install(TARGETS seam-solve OPTIONAL)

# The package tests build the quickstart as its own project; this target is for the linter.
seam_add_program(quickstart EXCLUDE_FROM_ALL quickstart/main.cpp)
target_compile_definitions(quickstart PRIVATE MESH_FILE="${CMAKE_CURRENT_SOURCE_DIR}/quickstart/chip.msh")

seam_add_program(own-policies policies/main.cpp)
seam_add_program(projection projection/main.cpp)
seam_add_program(thesis-cases thesis/main.cpp)
seam_add_program(partition-experiments partitions/main.cpp)
seam_add_program(pfem-problems pfem/main.cpp)
seam_add_program(wave-steps wave/main.cpp)
seam_add_program(two-fields two_fields/main.cpp)
seam_optimise_lightly(two-fields)
seam_optimise_lightly(own-policies)
seam_optimise_lightly(projection)

add_subdirectory(course)
add_subdirectory(tutorials)
