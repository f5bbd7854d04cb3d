include(${CMAKE_CURRENT_LIST_DIR}/xcsl-dependencies.cmake)
include(${CMAKE_CURRENT_LIST_DIR}/xcsl-targets.cmake)
