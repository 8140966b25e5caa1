# A host that takes the source tree in. It is only configured: building it would compile the whole
# library a second time.
cmake_minimum_required(VERSION 3.22)
project(host LANGUAGES CXX)

set(flags_before "${CMAKE_CXX_FLAGS}")
add_subdirectory(../../.. truespike)
add_executable(host ../../../examples/clock_host/host.cc)
target_link_libraries(host PRIVATE truespike::truespike)

foreach(target truespike_cli truespike-validate truespike-bench test_support rate_curve)
  if(TARGET ${target})
    message(SEND_ERROR "The host has been given the target ${target}")
  endif()
endforeach()
if(DEFINED CMAKE_CXX_STANDARD OR DEFINED HDF5_FOUND OR NOT CMAKE_CXX_FLAGS STREQUAL flags_before)
  message(SEND_ERROR "The host's variables have changed")
endif()

# The test reads these: all options and definitions that reach the host's compiler.
file(GENERATE OUTPUT flags.txt CONTENT
  "$<TARGET_PROPERTY:host,COMPILE_OPTIONS> $<TARGET_PROPERTY:host,COMPILE_DEFINITIONS>"
  CONDITION $<COMPILE_LANGUAGE:CXX>)
