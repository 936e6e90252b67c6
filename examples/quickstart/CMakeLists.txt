# A project of its own: copy this folder to start yours.
#   cmake -S examples/quickstart -B build/quickstart && cmake --build build/quickstart
cmake_minimum_required(VERSION 3.21)
project(quickstart LANGUAGES CXX)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
  set(CMAKE_CXX_FLAGS_RELEASE "-O2")
endif()

# An installed seam if there is one, and otherwise the sources that this folder came with.
find_package(seam QUIET)
if(NOT seam_FOUND AND EXISTS ${PROJECT_SOURCE_DIR}/../../include/seam/seam.hpp)
  add_subdirectory(../.. seam)
else()
  find_package(seam REQUIRED)
endif()

# seam::compiled takes longer to build the first time, and much less after each change.
set(QUICKSTART_SEAM seam::seam CACHE STRING "seam::seam or seam::compiled")

add_executable(quickstart main.cpp)
target_link_libraries(quickstart PRIVATE ${QUICKSTART_SEAM})
target_compile_definitions(quickstart PRIVATE MESH_FILE="${PROJECT_SOURCE_DIR}/chip.msh")
