# How seam's own programs are built. None of this reaches a user of seam::seam.

if(PROJECT_IS_TOP_LEVEL)
  if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "The kind of build" FORCE)
  endif()
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
  find_program(SEAM_CCACHE ccache)
  if(SEAM_CCACHE AND NOT CMAKE_CXX_COMPILER_LAUNCHER)
    set(CMAKE_CXX_COMPILER_LAUNCHER ${SEAM_CCACHE})
  endif()
endif()
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)

add_library(seam_program INTERFACE)
target_link_libraries(seam_program INTERFACE seam::seam)
if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  target_compile_options(seam_program INTERFACE -Wall -Wextra -Wpedantic -Wshadow)
  if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
    # g++ 12 warns about its own AVX-512 header wherever Eigen uses it.
    target_compile_options(seam_program INTERFACE -Wno-uninitialized -Wno-maybe-uninitialized)
  endif()
  include(CheckCXXCompilerFlag)
  check_cxx_compiler_flag(-march=native SEAM_HAS_MARCH_NATIVE)
  if(SEAM_NATIVE AND SEAM_HAS_MARCH_NATIVE)
    target_compile_options(seam_program INTERFACE -march=native)
  endif()
endif()

function(seam_sanitize target scope)
  set(flags -fsanitize=address,undefined -fno-sanitize-recover=all)
  target_compile_options(${target} ${scope} ${flags} -g1)
  target_link_options(${target} ${scope} ${flags})
endfunction()
if(SEAM_SANITIZE)
  seam_sanitize(seam_program INTERFACE)
endif()

# Compiles some of a program's sources as one, so that their common templates are compiled once.
function(seam_compile_together program group)
  target_sources(${program} PRIVATE ${ARGN})
  set_target_properties(${program} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
  set_source_files_properties(${ARGN} PROPERTIES UNITY_GROUP ${group})
endfunction()

# For a target that takes longer to compile than to run.
function(seam_optimise_lightly target)
  if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
    target_compile_options(${target} PRIVATE -O1)
  endif()
endfunction()

# A program from the headers alone.
function(seam_add_header_only_program name)
  add_executable(${name} ${ARGN})
  target_link_libraries(${name} PRIVATE seam_program)
  set_target_properties(${name} PROPERTIES
    RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin INSTALL_RPATH_USE_LINK_PATH ON)
endfunction()

# Gives a program the objects and the precompiled header of a library like seam::compiled.
function(seam_share program library)
  target_link_libraries(${program} PRIVATE ${library})
  target_precompile_headers(${program} REUSE_FROM ${library})
endfunction()

# seam::compiled with the flags above, for seam-solve, the other examples and the lessons.
seam_add_compiled_library(seam_shared)
target_link_libraries(seam_shared PUBLIC seam_program)

function(seam_add_program name)
  seam_add_header_only_program(${name} ${ARGN})
  seam_share(${name} seam_shared)
endfunction()
