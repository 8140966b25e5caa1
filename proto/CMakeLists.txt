file(GLOB schemas CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} truespike/v1/*.proto)
add_library(truespike_proto STATIC)
foreach(schema IN LISTS schemas)
  string(REGEX REPLACE "proto$" "pb" stem ${CMAKE_CURRENT_BINARY_DIR}/${schema})
  add_custom_command(
    OUTPUT ${stem}.cc ${stem}.h
    COMMAND protobuf::protoc --cpp_out=${CMAKE_CURRENT_BINARY_DIR} ${schema}
    WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}
    DEPENDS ${schemas})
  target_sources(truespike_proto PRIVATE ${stem}.cc)
endforeach()
target_compile_options(truespike_proto PRIVATE -w)
target_include_directories(truespike_proto SYSTEM PUBLIC
  $<BUILD_INTERFACE:${CMAKE_CURRENT_BINARY_DIR}>)
set_target_properties(truespike_proto PROPERTIES EXPORT_NAME proto)
target_link_libraries(truespike_proto PUBLIC protobuf::libprotobuf)
