find_package(benchmark CONFIG REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cc)
add_executable(truespike-bench ${sources})
target_link_libraries(truespike-bench PRIVATE truespike benchmark::benchmark_main)

# One pass over every case shows that it still runs. No time is judged.
add_test(NAME Benchmarks.Run COMMAND truespike-bench --benchmark_min_time=0)
set_tests_properties(Benchmarks.Run PROPERTIES LABELS bench FAIL_REGULAR_EXPRESSION "ERROR OCCURRED")
