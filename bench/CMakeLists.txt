find_package(benchmark REQUIRED)

add_library(xcsl_workloads STATIC workloads.cpp)
target_link_libraries(xcsl_workloads PUBLIC fmt::fmt)
target_compile_definitions(xcsl_workloads PRIVATE XCSL_BENCH_RULES="${CMAKE_CURRENT_SOURCE_DIR}/rules")

add_executable(make-dump make_dump.cpp)
target_link_libraries(make-dump PRIVATE xcsl_workloads)

add_executable(in-process in_process.cpp)
target_link_libraries(in-process PRIVATE xcsl_workloads xcsl::xcsl EXPAT::EXPAT benchmark::benchmark)

add_executable(compare compare.cpp chart.cpp invoice.cpp ledger.cpp serial_share.cpp stopwatch.cpp)
target_link_libraries(compare PRIVATE xcsl_workloads xcsl_stream)
target_compile_definitions(compare PRIVATE XCSL_STREAM="$<TARGET_FILE:xcsl-stream>"
  XCSL_RUN_STEPS="${PROJECT_SOURCE_DIR}/examples/shards/run-steps")
add_dependencies(compare xcsl-stream)
