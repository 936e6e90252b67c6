# Each tutorial checks its own result, and takes a folder for its output.
foreach(tutorial heat_sink rock time_loop bracket)
  string(REPLACE _ - name tutorial-${tutorial})
  seam_add_program(${name} ${tutorial}.cpp)
  seam_optimise_lightly(${name})
  target_compile_definitions(${name} PRIVATE TUTORIAL_DATA="${CMAKE_CURRENT_SOURCE_DIR}")
endforeach()
