# The fuzzer, for the preset `fuzz` only. Every build compiles the same sources into fuzz_test.
file(GLOB sources CONFIGURE_DEPENDS *.cc)
list(FILTER sources EXCLUDE REGEX "_test\\.cc$")
add_executable(truespike-fuzz ${sources})
target_link_libraries(truespike-fuzz PRIVATE test_support)
target_precompile_headers(truespike-fuzz REUSE_FROM test_support)
target_link_options(truespike-fuzz PRIVATE -fsanitize=fuzzer)

# Clang takes many minutes to instrument each of these kernels, in which all is inlined. The preset
# `sanitizers` covers them. No target reaches the theory.
file(GLOB plain CONFIGURE_DEPENDS
  ${PROJECT_SOURCE_DIR}/lib/neurons/*/*_step.cc ${PROJECT_SOURCE_DIR}/lib/theory/*.cc)
set_source_files_properties(${plain} TARGET_DIRECTORY truespike PROPERTIES
  COMPILE_OPTIONS -fno-sanitize=all SKIP_PRECOMPILE_HEADERS ON)
