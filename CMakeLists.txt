cmake_minimum_required(VERSION 3.21)

file(STRINGS include/seam/core/version.hpp seam_version REGEX "string_view version")
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" seam_version "${seam_version}")
project(seam VERSION ${seam_version} LANGUAGES CXX DESCRIPTION "Parallel solvers for elliptic PDEs")

option(SEAM_BUILD_EXAMPLES "Build seam-solve and the other examples" ${PROJECT_IS_TOP_LEVEL})
option(SEAM_BUILD_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(SEAM_BUILD_BENCHMARKS "Build the benchmarks, which need PETSc" OFF)
option(SEAM_NATIVE "Build seam's own programs for this machine's CPU" ON)

include(GNUInstallDirs)
include(cmake/seam-dependencies.cmake)
if(seam_missing)
  message(FATAL_ERROR "${seam_missing_message}")
endif()

add_library(seam INTERFACE)
add_library(seam::seam ALIAS seam)
target_compile_features(seam INTERFACE cxx_std_20)
target_include_directories(seam INTERFACE
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(seam INTERFACE seam::dependencies)

include(cmake/install.cmake)

if(SEAM_BUILD_EXAMPLES OR SEAM_BUILD_TESTS OR SEAM_BUILD_BENCHMARKS)
  include(cmake/programs.cmake)
endif()
if(SEAM_BUILD_EXAMPLES OR SEAM_BUILD_BENCHMARKS)
  add_subdirectory(examples)
endif()
if(SEAM_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
if(SEAM_BUILD_BENCHMARKS)
  add_subdirectory(benchmarks)
endif()
