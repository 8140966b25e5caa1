# A project of its own, against the installed package.
cmake_minimum_required(VERSION 3.22)
project(clock_host LANGUAGES CXX)

find_package(truespike REQUIRED)
add_executable(clock_host host.cc)
target_link_libraries(clock_host PRIVATE truespike::truespike)
