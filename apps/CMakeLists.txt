add_library(caustic_cli STATIC command.cpp command_docs.cpp command_parse.cpp common.cpp files.cpp)
target_include_directories(caustic_cli PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(caustic_cli PUBLIC caustic_scene PRIVATE CLI11::CLI11)

add_executable(caustic-precompute precompute.cpp bounder_flags.cpp)
target_link_libraries(caustic-precompute PRIVATE caustic_cli caustic_bound)
add_executable(caustic-render render.cpp solver_flags.cpp)
target_link_libraries(caustic-render PRIVATE caustic_cli caustic_render)
