# A user's project, which takes the library from an installation or, given XCSL_SOURCE, from its sources.
cmake_minimum_required(VERSION 3.25)
project(consumer LANGUAGES CXX)

if(XCSL_SOURCE)
  include(FetchContent)
  FetchContent_Declare(xcsl SOURCE_DIR ${XCSL_SOURCE})
  FetchContent_MakeAvailable(xcsl)
else()
  find_package(xcsl 0.1 REQUIRED)
endif()

add_executable(consumer consumer.cpp)
target_link_libraries(consumer PRIVATE xcsl::xcsl)
