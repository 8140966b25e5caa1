# cmake -DBUILD=FOLDER -P subdirectory.cmake: add_subdirectory gives a host nothing but the library.

file(REMOVE_RECURSE ${BUILD})
execute_process(COMMAND ${CMAKE_COMMAND} -G Ninja -S ${CMAKE_CURRENT_LIST_DIR}/subdirectory -B ${BUILD}
                COMMAND_ERROR_IS_FATAL ANY)
file(READ ${BUILD}/flags.txt flags)
if(flags MATCHES "-W|-f|HWY_DISABLED")
  message(FATAL_ERROR "Flags reach the host: ${flags}")
endif()
if(EXISTS ${BUILD}/truespike/CTestTestfile.cmake)
  message(FATAL_ERROR "Tests reach the host")
endif()
# Nothing is built, so this fails if it has anything to install.
execute_process(COMMAND ${CMAKE_COMMAND} --install ${BUILD} --prefix ${BUILD}/prefix
                COMMAND_ERROR_IS_FATAL ANY)
