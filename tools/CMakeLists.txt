file(GLOB tool_sources CONFIGURE_DEPENDS caustic-tool/*.cpp)
add_executable(caustic-tool ${tool_sources})
target_link_libraries(caustic-tool PRIVATE caustic_cli caustic_bound caustic_render)
