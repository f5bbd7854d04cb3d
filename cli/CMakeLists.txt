find_package(CLI11 REQUIRED)

xcsl_folder(cli)
target_link_libraries(xcsl_cli PUBLIC xcsl::xcsl PRIVATE CLI11::CLI11)

add_executable(xcsl-stream main.cpp)
target_link_libraries(xcsl-stream PRIVATE xcsl_cli)
set_target_properties(xcsl-stream PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

set(driver ${CMAKE_CURRENT_SOURCE_DIR}/cluster/xcsl_cluster.py)
add_custom_command(OUTPUT ${PROJECT_BINARY_DIR}/xcsl-cluster
  COMMAND ${CMAKE_COMMAND} -E copy ${driver} ${PROJECT_BINARY_DIR}/xcsl-cluster DEPENDS ${driver})
add_custom_target(xcsl_cluster DEPENDS ${PROJECT_BINARY_DIR}/xcsl-cluster)
add_dependencies(xcsl-stream xcsl_cluster)

add_executable(xcsl_manual_writer manual/main.cpp)
target_link_libraries(xcsl_manual_writer PRIVATE xcsl_cli)
target_compile_definitions(xcsl_manual_writer PRIVATE XCSL_VERSION="${PROJECT_VERSION}")
add_custom_command(OUTPUT xcsl-stream.1 xcsl-stream.bash _xcsl-stream xcsl-stream.fish
  COMMAND xcsl_manual_writer ${CMAKE_CURRENT_BINARY_DIR} DEPENDS xcsl_manual_writer)
add_custom_target(xcsl_manual ALL DEPENDS xcsl-stream.1)
