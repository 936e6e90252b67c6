find_package(tomlplusplus 3 REQUIRED)
find_package(nlohmann_json 3 REQUIRED)
find_package(CLI11 2 REQUIRED)
find_path(SEAM_MUPARSER_INCLUDE_DIR muParser.h REQUIRED)
find_library(SEAM_MUPARSER_LIBRARY muparser REQUIRED)

seam_add_program(seam-solve)
seam_compile_together(seam-solve linear solve/linear.cpp solve/smoothers.cpp solve/schwarz.cpp
  solve/multigrid.cpp solve/substructuring.cpp)
seam_compile_together(seam-solve meshes
  solve/run.cpp solve/on_mesh.cpp solve/mesh.cpp solve/system.cpp)
seam_compile_together(seam-solve settings
  solve/main.cpp solve/problem.cpp solve/formula.cpp solve/settings.cpp solve/solver.cpp)
seam_compile_together(seam-solve methods solve/methods.cpp solve/partition.cpp)
target_include_directories(seam-solve SYSTEM PRIVATE ${SEAM_MUPARSER_INCLUDE_DIR})
target_link_libraries(seam-solve PRIVATE
  tomlplusplus::tomlplusplus nlohmann_json::nlohmann_json CLI11::CLI11 ${SEAM_MUPARSER_LIBRARY})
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
foreach(example own-policies projection thesis-cases partition-experiments pfem-problems wave-steps)
  seam_optimise_lightly(${example})
endforeach()

add_subdirectory(course)
