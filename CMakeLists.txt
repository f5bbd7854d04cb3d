cmake_minimum_required(VERSION 3.25)
project(xcsl-stream VERSION 0.1.0 LANGUAGES CXX
        DESCRIPTION "Streaming validator for XML documents larger than memory")

option(XCSL_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(XCSL_WERROR "Treat warnings as errors" OFF)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
add_compile_options(-Wall -Wextra -Wshadow -Wno-missing-field-initializers $<$<BOOL:${XCSL_WERROR}>:-Werror>)

find_package(Threads REQUIRED)
find_package(EXPAT REQUIRED)
find_package(fmt REQUIRED)
find_package(Boost 1.81 REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(RE2 REQUIRED IMPORTED_TARGET re2 libutf8proc)
pkg_check_modules(CODECS REQUIRED IMPORTED_TARGET libisal libzstd liblzma)
find_package(BZip2 REQUIRED)

# A folder is a target, and sees only the headers of the folders it links, so a wrong-way include fails.
function(xcsl_folder name)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/${name}/*.cpp)
  add_library(xcsl_${name} STATIC ${sources})
  set(headers ${PROJECT_BINARY_DIR}/include/${name})
  file(MAKE_DIRECTORY ${headers})
  file(CREATE_LINK ${PROJECT_SOURCE_DIR}/${name} ${headers}/${name} SYMBOLIC)
  target_include_directories(xcsl_${name} PUBLIC $<BUILD_INTERFACE:${headers}>)
endfunction()

xcsl_folder(buffer)
target_link_libraries(xcsl_buffer PUBLIC Boost::headers fmt::fmt)

xcsl_folder(plan)
target_link_libraries(xcsl_plan PUBLIC Boost::headers fmt::fmt EXPAT::EXPAT PkgConfig::RE2)

xcsl_folder(stream)
target_link_libraries(xcsl_stream PUBLIC xcsl_plan xcsl_buffer Threads::Threads PkgConfig::CODECS BZip2::BZip2)

if(XCSL_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
