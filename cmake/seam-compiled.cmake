# Defines seam::compiled, for this build and for the installed package. It is built in the project
# that links it, with that project's compiler and Kokkos, and only if something links it. It gets
# the flags that hold where seam is first found; docs/install.md says how to add others.

# A static library of the templates that include/seam/compiled lists. Whatever links it gets their
# declarations as a precompiled header.
function(seam_add_compiled_library name)
  set(folder ${CMAKE_CURRENT_BINARY_DIR}/${name}-sources)
  set(sources "")
  # The longest come first, so that no core waits for one at the end.
  foreach(list forms meshes exact methods preconditioners algebra iterations)
    string(CONCAT text "#include <seam/compiled/declarations.hpp>\n#define SEAM_INSTANCE template\n"
      "#define SEAM_FUNCTION(...) template decltype(__VA_ARGS__) __VA_ARGS__\n")
    if(list MATCHES "^(forms|meshes|methods)$")
      foreach(dimension 1 2 3)
        string(APPEND text "#define SEAM_DIMENSION ${dimension}\n#include <seam/compiled/${list}.inc>\n"
          "#undef SEAM_DIMENSION\n")
      endforeach()
    else()
      string(APPEND text "#include <seam/compiled/${list}.inc>\n")
    endif()
    file(CONFIGURE OUTPUT ${folder}/${list}.cpp CONTENT "${text}")
    list(APPEND sources ${folder}/${list}.cpp)
  endforeach()

  add_library(${name} STATIC EXCLUDE_FROM_ALL ${sources})
  target_link_libraries(${name} PUBLIC seam::seam)
  target_precompile_headers(${name} PUBLIC "$<$<COMPILE_LANGUAGE:CXX>:<seam/compiled/declarations.hpp$<ANGLE-R>>")
  set_target_properties(${name} PROPERTIES UNITY_BUILD OFF CXX_SCAN_FOR_MODULES OFF)
endfunction()

if(NOT TARGET seam_compiled)
  seam_add_compiled_library(seam_compiled)
  set_target_properties(seam_compiled PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
  add_library(seam::compiled ALIAS seam_compiled)
endif()
