# Defines seam::dependencies, for this build and for the installed package.
# If something is absent, sets seam_missing and seam_missing_message instead.

set(seam_missing "")
if(TARGET seam::dependencies)
  return()
endif()

if(NOT TARGET Kokkos::kokkos)
  # Debian's Kokkos warns about compiler extensions unless they are off, and then turns them off.
  if(NOT DEFINED CMAKE_CXX_EXTENSIONS)
    set(CMAKE_CXX_EXTENSIONS OFF)
  endif()
  find_package(Kokkos QUIET)
endif()
if(NOT DEFINED MPI_CXX_SKIP_MPICXX)
  set(MPI_CXX_SKIP_MPICXX ON)
endif()
find_package(MPI QUIET COMPONENTS CXX)
find_package(Boost 1.74 QUIET CONFIG COMPONENTS mpi serialization)
if(NOT TARGET Eigen3::Eigen)
  # No one request suits both Eigen 3.4 and Eigen 5. One that suits neither lists all that there
  # are, in the order of the search, and the first that is new enough is taken.
  find_package(Eigen3 999 QUIET NO_MODULE)
  foreach(seam_eigen IN ZIP_LISTS Eigen3_CONSIDERED_VERSIONS Eigen3_CONSIDERED_CONFIGS)
    if(seam_eigen_0 VERSION_GREATER_EQUAL 3.4 AND NOT TARGET Eigen3::Eigen)
      get_filename_component(seam_eigen_folder "${seam_eigen_1}" DIRECTORY)
      set(Eigen3_DIR "${seam_eigen_folder}" CACHE PATH "The folder of Eigen3Config.cmake" FORCE)
      find_package(Eigen3 QUIET NO_MODULE)
    endif()
  endforeach()
endif()
find_path(SEAM_METIS_INCLUDE_DIR metis.h)
find_library(SEAM_METIS_LIBRARY metis)
# METIS 5.2 keeps its helpers in a library of their own, and does not link it.
get_filename_component(seam_metis_folder "${SEAM_METIS_LIBRARY}" DIRECTORY)
find_library(SEAM_GKLIB_LIBRARY GKlib HINTS ${seam_metis_folder})
find_path(SEAM_SPECTRA_INCLUDE_DIR Spectra/SymGEigsSolver.h)

foreach(seam_target Kokkos::kokkos MPI::MPI_CXX Boost::mpi Eigen3::Eigen)
  if(NOT TARGET ${seam_target})
    list(APPEND seam_missing ${seam_target})
  endif()
endforeach()
if(NOT SEAM_METIS_INCLUDE_DIR OR NOT SEAM_METIS_LIBRARY)
  list(APPEND seam_missing METIS)
endif()
if(NOT SEAM_SPECTRA_INCLUDE_DIR)
  list(APPEND seam_missing Spectra)
endif()
if(seam_missing)
  list(JOIN seam_missing ", " seam_missing_message)
  string(CONCAT seam_missing_message "seam did not find ${seam_missing_message}. "
    "On Debian, cmake/setup in seam's sources installs all that it needs.")
  return()
endif()

add_library(seam::dependencies INTERFACE IMPORTED)
target_include_directories(seam::dependencies INTERFACE ${SEAM_METIS_INCLUDE_DIR} ${SEAM_SPECTRA_INCLUDE_DIR})
target_link_libraries(seam::dependencies INTERFACE
  MPI::MPI_CXX Boost::mpi Boost::serialization Eigen3::Eigen ${SEAM_METIS_LIBRARY})
if(SEAM_GKLIB_LIBRARY)
  target_link_libraries(seam::dependencies INTERFACE ${SEAM_GKLIB_LIBRARY})
endif()

# Optional, since they are under the GPL in part. Without them, Eigen does the exact solves.
option(SEAM_USE_SUITESPARSE "Use CHOLMOD and UMFPACK for exact solves, if they are found" ON)
if(SEAM_USE_SUITESPARSE)
  find_path(SEAM_SUITESPARSE_INCLUDE_DIR cholmod.h PATH_SUFFIXES suitesparse)
  find_library(SEAM_CHOLMOD_LIBRARY cholmod)
  find_library(SEAM_UMFPACK_LIBRARY umfpack)
  # Shared libraries bring their BLAS and the rest of SuiteSparse with them, and static ones do not.
  if(EXISTS "${SEAM_SUITESPARSE_INCLUDE_DIR}/umfpack.h" AND SEAM_CHOLMOD_LIBRARY AND SEAM_UMFPACK_LIBRARY
      AND NOT "${SEAM_CHOLMOD_LIBRARY};${SEAM_UMFPACK_LIBRARY}" MATCHES "\\.a(;|$)")
    target_compile_definitions(seam::dependencies INTERFACE SEAM_HAS_SUITESPARSE)
    target_include_directories(seam::dependencies INTERFACE ${SEAM_SUITESPARSE_INCLUDE_DIR})
    target_link_libraries(seam::dependencies INTERFACE
      ${SEAM_UMFPACK_LIBRARY} ${SEAM_CHOLMOD_LIBRARY} ${CMAKE_DL_LIBS})
  elseif(NOT seam_FIND_QUIETLY)
    message(STATUS "seam did not find shared CHOLMOD and UMFPACK libraries, so exact solves use Eigen, which is slower")
  endif()
endif()

if(TARGET trilinos_kokkoscore)
  # Debian's Kokkos::kokkos names an include directory that does not exist.
  find_path(SEAM_KOKKOS_INCLUDE_DIR Kokkos_Core.hpp HINTS ${Kokkos_INCLUDE_DIRS} PATH_SUFFIXES trilinos REQUIRED)
  set_target_properties(Kokkos::kokkos PROPERTIES
    INTERFACE_INCLUDE_DIRECTORIES ${SEAM_KOKKOS_INCLUDE_DIR}
    INTERFACE_LINK_LIBRARIES trilinos_kokkoscore)
endif()
target_link_libraries(seam::dependencies INTERFACE Kokkos::kokkos)
