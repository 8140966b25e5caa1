# What `cmake --install` puts in place for hosts. The result may be moved to another prefix.

include(CMakePackageConfigHelpers)
set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/truespike)
set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME library)

install(TARGETS truespike truespike_proto EXPORT truespike-targets
        INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(TARGETS truespike_c EXPORT truespike-c-targets
        INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(EXPORT truespike-targets NAMESPACE truespike:: DESTINATION ${package_dir})
install(EXPORT truespike-c-targets NAMESPACE truespike:: DESTINATION ${package_dir})

install(DIRECTORY ../include/ ${PROJECT_SOURCE_DIR}/proto/truespike
                  ${PROJECT_BINARY_DIR}/proto/truespike
        DESTINATION ${CMAKE_INSTALL_INCLUDEDIR} FILES_MATCHING PATTERN *.h PATTERN *.proto)

write_basic_package_version_file(truespike-config-version.cmake COMPATIBILITY SameMajorVersion)
install(FILES truespike-config.cmake ${CMAKE_CURRENT_BINARY_DIR}/truespike-config-version.cmake
        DESTINATION ${package_dir})

file(RELATIVE_PATH include_from_lib ${CMAKE_INSTALL_FULL_LIBDIR} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(truespike.pc.in truespike.pc @ONLY)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/truespike.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
