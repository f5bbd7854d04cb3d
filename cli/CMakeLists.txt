find_package(CLI11 REQUIRED)

xcsl_folder(cli)
target_link_libraries(xcsl_cli PUBLIC xcsl::xcsl PRIVATE CLI11::CLI11)

add_executable(xcsl-stream main.cpp)
target_link_libraries(xcsl-stream PRIVATE xcsl_cli)
set_target_properties(xcsl-stream PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

add_executable(xcsl_manual_writer manual/main.cpp)
target_link_libraries(xcsl_manual_writer PRIVATE xcsl_cli)
target_compile_definitions(xcsl_manual_writer PRIVATE XCSL_VERSION="${PROJECT_VERSION}")
add_custom_command(OUTPUT xcsl-stream.1 xcsl-stream.bash _xcsl-stream xcsl-stream.fish
  COMMAND xcsl_manual_writer ${CMAKE_CURRENT_BINARY_DIR} DEPENDS xcsl_manual_writer)
add_custom_target(xcsl_manual ALL DEPENDS xcsl-stream.1)
