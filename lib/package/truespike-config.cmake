# Defines truespike::c, the C interface, and in a project that enables C++ truespike::truespike.

include(${CMAKE_CURRENT_LIST_DIR}/truespike-c-targets.cmake)

if(CMAKE_CXX_COMPILER_LOADED)
  include(CMakeFindDependencyMacro)
  find_dependency(absl CONFIG)
  find_dependency(hwy CONFIG)
  find_dependency(PkgConfig)
  find_dependency(Protobuf)
  find_dependency(Threads)
  pkg_check_modules(TRUESPIKE_HDF5 QUIET IMPORTED_TARGET hdf5)
  if(NOT TRUESPIKE_HDF5_FOUND)
    set(truespike_FOUND FALSE)
    set(truespike_NOT_FOUND_MESSAGE "truespike needs HDF5, which pkg-config does not find")
    return()
  endif()
  include(${CMAKE_CURRENT_LIST_DIR}/truespike-targets.cmake)
endif()
