include(CMakePackageConfigHelpers)

set(seam_package_dir ${CMAKE_INSTALL_DATADIR}/cmake/seam)

# Every release keeps the programs of all earlier ones working.
write_basic_package_version_file(${PROJECT_BINARY_DIR}/seam-config-version.cmake
  COMPATIBILITY AnyNewerVersion ARCH_INDEPENDENT)

# A seam that was installed without SuiteSparse stays so, unless the project that finds it asks.
file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/seam-options.cmake CONTENT
  "option(SEAM_USE_SUITESPARSE \"Use CHOLMOD and UMFPACK for exact solves, if they are found\" ${SEAM_USE_SUITESPARSE})\n")

install(DIRECTORY ${PROJECT_SOURCE_DIR}/include/seam TYPE INCLUDE)
install(TARGETS seam EXPORT seam-targets)
install(EXPORT seam-targets NAMESPACE seam:: DESTINATION ${seam_package_dir})
install(FILES
  ${PROJECT_SOURCE_DIR}/cmake/seam-compiled.cmake
  ${PROJECT_SOURCE_DIR}/cmake/seam-config.cmake
  ${PROJECT_SOURCE_DIR}/cmake/seam-dependencies.cmake
  ${PROJECT_BINARY_DIR}/seam-config-version.cmake
  ${PROJECT_BINARY_DIR}/seam-options.cmake
  DESTINATION ${seam_package_dir})
