cmake_minimum_required(VERSION 3.25)
project(xcsl-stream VERSION 0.1.0 LANGUAGES CXX
        DESCRIPTION "Streaming validator for XML documents larger than memory")

option(XCSL_CLI "Build the command line" ${PROJECT_IS_TOP_LEVEL})
option(XCSL_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(XCSL_BENCHMARKS "Build the benchmarks" OFF)
option(XCSL_FUZZERS "Build the libFuzzer targets (needs clang)" OFF)
option(XCSL_WERROR "Treat warnings as errors" OFF)
option(XCSL_PCH "Precompile common headers, for faster full builds" OFF)
set(XCSL_SANITIZE "" CACHE STRING "Sanitizers, such as address,undefined or thread")

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
add_compile_options(-Wall -Wextra -Wshadow -Wno-missing-field-initializers $<$<BOOL:${XCSL_WERROR}>:-Werror>)
if(XCSL_SANITIZE)
  add_compile_options(-fsanitize=${XCSL_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_link_options(-fsanitize=${XCSL_SANITIZE})
endif()
if(XCSL_FUZZERS)
  add_compile_options(-fsanitize=fuzzer-no-link)
  add_link_options(-fsanitize=fuzzer-no-link)
endif()

include(GNUInstallDirs)
include(stream/public/xcsl-dependencies.cmake)
find_package(Boost 1.81 REQUIRED)

# A folder is a target, and sees only the headers of the folders it links, so a wrong-way include fails.
function(xcsl_folder name)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/${name}/*.cpp)
  list(FILTER sources EXCLUDE REGEX "main\\.cpp$")
  if(NOT EXISTS ${PROJECT_SOURCE_DIR}/plan/plan.hpp)  # the library needs the planner
    list(FILTER sources EXCLUDE REGEX "/stream/api/")
  endif()
  add_library(xcsl_${name} STATIC ${sources})
  set(headers ${PROJECT_BINARY_DIR}/include/${name})
  file(MAKE_DIRECTORY ${headers})
  file(CREATE_LINK ${PROJECT_SOURCE_DIR}/${name} ${headers}/${name} SYMBOLIC)
  target_include_directories(xcsl_${name} PUBLIC $<BUILD_INTERFACE:${headers}>)
  target_link_libraries(xcsl_${name} PUBLIC $<BUILD_INTERFACE:Boost::headers> fmt::fmt)
  if(XCSL_PCH)
    target_precompile_headers(xcsl_${name} PRIVATE
      <algorithm> <array> <atomic> <cmath> <functional> <map> <memory> <optional> <set> <span> <stdexcept>
      <string> <unordered_map> <variant> <vector> <fmt/core.h>)
  endif()
endfunction()

xcsl_folder(buffer)

xcsl_folder(plan)
target_link_libraries(xcsl_plan PUBLIC EXPAT::EXPAT PkgConfig::XCSL_TEXT)

xcsl_folder(stream)
target_include_directories(xcsl_stream PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/stream/public>)
target_link_libraries(xcsl_stream
  PUBLIC xcsl_plan xcsl_buffer Threads::Threads PkgConfig::XCSL_CODECS BZip2::BZip2)
target_compile_definitions(xcsl_stream PRIVATE XCSL_VERSION="${PROJECT_VERSION}")

# What users link, and the command line too: all of the code, and only the public headers.
add_library(xcsl INTERFACE)
add_library(xcsl::xcsl ALIAS xcsl)
target_include_directories(xcsl INTERFACE
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/stream/public> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(xcsl INTERFACE $<LINK_ONLY:xcsl_stream>)
target_compile_features(xcsl INTERFACE cxx_std_20)

if(XCSL_CLI OR XCSL_TESTS OR XCSL_BENCHMARKS)
  add_subdirectory(cli)
  if(PROJECT_IS_TOP_LEVEL)
    include(packaging.cmake)
  endif()
endif()
if(XCSL_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
if(XCSL_FUZZERS)
  add_subdirectory(tests/fuzz)
endif()
if(XCSL_BENCHMARKS)
  add_subdirectory(bench)
endif()
