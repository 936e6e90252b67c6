file(GLOB checks RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} CONFIGURE_DEPENDS */check.cpp)

add_library(course_main OBJECT EXCLUDE_FROM_ALL main.cpp)
seam_share(course_main seam_shared)

function(seam_add_course name work)
  seam_add_program(${name} EXCLUDE_FROM_ALL)
  seam_compile_together(${name} course ${ARGN})
  seam_optimise_lightly(${name})
  target_link_libraries(${name} PRIVATE course_main)
  target_compile_definitions(${name} PRIVATE
    COURSE_WORK="${work}.hpp" MESH_FILE="${PROJECT_SOURCE_DIR}/examples/quickstart/chip.msh")
endfunction()

foreach(work starter solution)
  # The tests take all lessons at once, and a student takes one.
  seam_add_course(course-${work}s ${work} ${checks})
  foreach(check ${checks})
    string(REGEX MATCH "^[0-9]+" number ${check})
    seam_add_course(lesson-${number}-${work} ${work} ${check})
    set_target_properties(lesson-${number}-${work} PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
  endforeach()
endforeach()
