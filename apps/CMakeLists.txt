file(GLOB cli_sources CONFIGURE_DEPENDS cli/*.cpp)
add_library(caustic_cli STATIC ${cli_sources})
target_include_directories(caustic_cli PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(caustic_cli PUBLIC caustic_import PRIVATE CLI11::CLI11)
# Nothing here is in an inner loop, and CLI11 takes long to optimise.
target_compile_options(caustic_cli PRIVATE -O0)

# Each folder is one program.
function(caustic_program name)
    file(GLOB sources CONFIGURE_DEPENDS ${name}/*.cpp)
    add_executable(caustic-${name} ${sources})
    target_link_libraries(caustic-${name} PRIVATE caustic_cli ${ARGN})
    caustic_share_headers(caustic-${name})
endfunction()

caustic_program(precompute caustic_bound)
caustic_program(render caustic_render)
caustic_program(tool caustic_verify)
