include(CMakePackageConfigHelpers)

set(seam_package_dir ${CMAKE_INSTALL_DATADIR}/cmake/seam)

# Every release keeps the programs of all earlier ones working.
write_basic_package_version_file(${PROJECT_BINARY_DIR}/seam-config-version.cmake
  COMPATIBILITY AnyNewerVersion ARCH_INDEPENDENT)

install(DIRECTORY ${PROJECT_SOURCE_DIR}/include/seam TYPE INCLUDE)
install(TARGETS seam EXPORT seam-targets)
install(EXPORT seam-targets NAMESPACE seam:: DESTINATION ${seam_package_dir})
install(FILES
  ${PROJECT_SOURCE_DIR}/cmake/seam-compiled.cmake
  ${PROJECT_SOURCE_DIR}/cmake/seam-config.cmake
  ${PROJECT_SOURCE_DIR}/cmake/seam-dependencies.cmake
  ${PROJECT_BINARY_DIR}/seam-config-version.cmake
  DESTINATION ${seam_package_dir})
