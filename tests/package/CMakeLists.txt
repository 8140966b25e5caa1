# Installs the library as it is built, and builds the example hosts against that alone.

set(prefix ${CMAKE_CURRENT_BINARY_DIR}/prefix)
add_test(NAME package.clean COMMAND ${CMAKE_COMMAND} -E rm -rf prefix c_host clock_host)
add_test(NAME package.install
         COMMAND ${CMAKE_COMMAND} --install ${PROJECT_BINARY_DIR} --prefix ${prefix}
                 --component library)
set_tests_properties(package.clean package.install PROPERTIES
  LABELS package FIXTURES_SETUP installed)
set_tests_properties(package.install PROPERTIES DEPENDS package.clean)

# The further arguments are the lines that the host must print, as regular expressions.
function(add_host_test name)
  add_test(NAME package.${name}
           COMMAND ${CMAKE_CTEST_COMMAND}
                   --build-and-test ${PROJECT_SOURCE_DIR}/examples/${name} ${name}
                   --build-generator ${CMAKE_GENERATOR} --build-noclean
                   --build-options -DCMAKE_PREFIX_PATH=${prefix}
                                   -DCMAKE_CXX_COMPILER=${CMAKE_CXX_COMPILER}
                   --test-command ${name})
  list(JOIN ARGN "\n" lines)
  set_tests_properties(package.${name} PROPERTIES
    LABELS package FIXTURES_REQUIRED installed PASS_REGULAR_EXPRESSION "\n${lines}\n+$")
endfunction()

# V = -50 - 20 exp(-(t - 10) / 10) reaches the threshold at 10 + 10 ln 4.
add_host_test(c_host
  "-57.357589 mV at 20 ms"
  "spike at 23.8629436111[0-9]+ ms"
  "spike at 30.300000000000000 ms")

# The pacemakers fire at the grid points after 10 ln 4 and 10 ln 6, and a relay 1 + 5 ln 2 later.
add_host_test(clock_host
  "13.900000000000000 ms: pacemaker 0"
  "18.000000000000000 ms: pacemaker 1"
  "18.3657359027[0-9]+ ms: relay 0"
  "19.400000000000000 ms: pacemaker 0"
  "22.4657359027[0-9]+ ms: relay 1"
  "23.500000000000000 ms: pacemaker 1")

add_test(NAME package.subdirectory
         COMMAND ${CMAKE_COMMAND} -DBUILD=${CMAKE_CURRENT_BINARY_DIR}/subdirectory
                 -P ${CMAKE_CURRENT_SOURCE_DIR}/subdirectory.cmake)
set_tests_properties(package.subdirectory PROPERTIES LABELS package)
