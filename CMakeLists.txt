cmake_minimum_required(VERSION 3.25)
project(xcsl-stream VERSION 0.2.0 LANGUAGES CXX
        DESCRIPTION "Streaming validator for XML documents larger than memory")

option(XCSL_CLI "Build the command line" ${PROJECT_IS_TOP_LEVEL})
option(XCSL_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(XCSL_BENCHMARKS "Build the benchmarks" OFF)
option(XCSL_FUZZERS "Build the libFuzzer targets (needs clang)" OFF)
option(XCSL_WERROR "Treat warnings as errors" OFF)
option(XCSL_PCH "Precompile common headers, for faster full builds" OFF)
option(XCSL_UNITY "Compile each folder as one unit, for faster full builds still" OFF)
set(XCSL_SANITIZE "" CACHE STRING "Sanitizers, such as address,undefined or thread")

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
add_compile_options(-Wall -Wextra -Wno-missing-field-initializers $<$<BOOL:${XCSL_WERROR}>:-Werror>)
if(XCSL_UNITY)
  set(CMAKE_UNITY_BUILD ON)
  # Joined files see each other's private names, and count as headers.
  add_compile_options($<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
  if(CMAKE_BUILD_TYPE STREQUAL Release)
    # Most of the time goes into templates, so folders that use the same ones are joined too.
    set(joined_folders
      "plan/(xml|regex|xpath|xpath3|lint)" "plan/(source|schema)" "plan/(rules|convert)" "plan(/retention|/term|/lower)?"
      "stream/(common|input/.*)" "stream/(value|atomic|functions)" "stream/(project|store|evaluate|run)"
      "stream/(tree|schema)" "stream/(chunk|pass|api.*)" "stream/shard.*" "cli/(common|report.*)")
    # The compiler has one budget for inlining in each unit, which the hottest loops must not share.
    set_source_files_properties(buffer/group_table.cpp buffer/hash.cpp stream/infer/surveyor.cpp
      stream/input/scan/scanner.cpp stream/project/projector.cpp stream/run/engine.cpp stream/run/job_runner.cpp
      PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
    # Collecting garbage below 1 GiB would take a tenth of GCC's time, and free little.
    add_compile_options($<$<CXX_COMPILER_ID:GNU>:--param=ggc-min-heapsize=1048576>)
  endif()
else()
  add_compile_options(-Wshadow)
endif()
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
  add_library(xcsl_${name} STATIC ${sources})
  set(headers ${PROJECT_BINARY_DIR}/include/${name})
  file(MAKE_DIRECTORY ${headers})
  file(CREATE_LINK ${PROJECT_SOURCE_DIR}/${name} ${headers}/${name} SYMBOLIC)
  target_include_directories(xcsl_${name} PUBLIC $<BUILD_INTERFACE:${headers}>)
  target_link_libraries(xcsl_${name} PUBLIC $<BUILD_INTERFACE:Boost::headers> fmt::fmt)
  set_target_properties(xcsl_${name} PROPERTIES UNITY_BUILD_MODE GROUP)
  foreach(source IN LISTS sources)
    cmake_path(GET source PARENT_PATH folder)
    cmake_path(GET folder FILENAME unit)
    foreach(joined IN LISTS joined_folders)
      if(folder MATCHES "/${joined}$")
        string(MAKE_C_IDENTIFIER ${joined} unit)
      endif()
    endforeach()
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${unit})
  endforeach()
  # All share one precompiled header, so all need the -pthread that RE2 asks for.
  target_compile_options(xcsl_${name} PRIVATE -pthread)
  if(XCSL_PCH AND name STREQUAL buffer)
    target_precompile_headers(xcsl_buffer PRIVATE
      <algorithm> <array> <atomic> <charconv> <chrono> <cmath> <condition_variable> <deque> <filesystem> <functional>
      <map> <memory> <mutex> <optional> <set> <span> <stdexcept> <string> <thread> <unordered_map> <vector>
      <boost/container/small_vector.hpp> <boost/unordered/unordered_flat_map.hpp> <fmt/format.h>)
  elseif(XCSL_PCH)
    target_precompile_headers(xcsl_${name} REUSE_FROM xcsl_buffer)
  endif()
endfunction()

xcsl_folder(buffer)
target_link_libraries(xcsl_buffer PUBLIC Threads::Threads PkgConfig::XCSL_CODECS)

xcsl_folder(plan)
target_link_libraries(xcsl_plan PUBLIC EXPAT::EXPAT PkgConfig::XCSL_TEXT)

xcsl_folder(stream)
target_include_directories(xcsl_stream PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/stream/public>)
target_link_libraries(xcsl_stream
  PUBLIC xcsl_plan xcsl_buffer Threads::Threads PkgConfig::XCSL_CODECS BZip2::BZip2 ${CMAKE_DL_LIBS})
# Only its header is needed here: the library is loaded when an archive is met.
find_package(LibArchive 3.4 REQUIRED)
target_include_directories(xcsl_stream SYSTEM PRIVATE ${LibArchive_INCLUDE_DIRS})
# Without XML_DTD, Expat's header does not declare its limits on entity expansion.
target_compile_definitions(xcsl_stream PRIVATE XML_DTD=1 XCSL_VERSION="${PROJECT_VERSION}")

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
if(XCSL_TESTS OR XCSL_FUZZERS)
  add_subdirectory(tests/fuzz)
endif()
if(XCSL_BENCHMARKS)
  add_subdirectory(bench)
endif()
