file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
add_library(truespike STATIC ${sources})
add_library(truespike::truespike ALIAS truespike)
target_include_directories(truespike PUBLIC include)
target_link_libraries(truespike
  PUBLIC truespike_proto absl::int128 absl::status absl::statusor absl::strings absl::str_format
  PRIVATE truespike_internals)

# What the library's own sources need, and the tests of its internals.
add_library(truespike_internals INTERFACE)
target_include_directories(truespike_internals INTERFACE ${CMAKE_CURRENT_SOURCE_DIR})
target_include_directories(truespike_internals SYSTEM INTERFACE ${KISSFFT_INCLUDE_DIR})
target_link_libraries(truespike_internals INTERFACE
  absl::flat_hash_map absl::flat_hash_set Boost::headers hwy::hwy nlohmann_json::nlohmann_json
  PkgConfig::HDF5 Threads::Threads)
# The kernels use operators on vectors, which sizeless vectors lack. The x86 targets left out add
# build time and no new width.
target_compile_definitions(truespike_internals INTERFACE
  "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_AVX3_DL|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)")

# A host may link the archives into a shared object. Hidden symbols keep calls within them direct.
set_target_properties(truespike truespike_proto PROPERTIES
  POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)

set_source_files_properties(simulation/checkpoint.cc PROPERTIES COMPILE_DEFINITIONS
  "TRUESPIKE_VERSION=\"${PROJECT_VERSION}\";TRUESPIKE_PLATFORM=\"${CMAKE_SYSTEM_PROCESSOR}\"")
