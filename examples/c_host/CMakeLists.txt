# A project of its own. Without CMake: cc host.c $(pkg-config --cflags --libs truespike)
cmake_minimum_required(VERSION 3.22)
project(c_host LANGUAGES C)

add_executable(c_host host.c)
find_package(PkgConfig REQUIRED)
pkg_check_modules(TRUESPIKE REQUIRED IMPORTED_TARGET truespike)
target_link_libraries(c_host PRIVATE PkgConfig::TRUESPIKE)

# The same through the CMake package.
add_executable(c_host_from_package host.c)
find_package(truespike REQUIRED)
target_link_libraries(c_host_from_package PRIVATE truespike::c)
