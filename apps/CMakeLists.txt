file(GLOB cli_sources CONFIGURE_DEPENDS cli/*.cpp)
add_library(caustic_cli STATIC ${cli_sources})
target_include_directories(caustic_cli PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(caustic_cli PUBLIC caustic_import caustic_compat PRIVATE CLI11::CLI11)
# Nothing here is in an inner loop, and CLI11 takes long to optimise.
target_compile_options(caustic_cli PRIVATE -O0)
caustic_group_sources(caustic_cli)

# Each folder is one program.
function(caustic_program name)
    file(GLOB sources CONFIGURE_DEPENDS ${name}/*.cpp)
    add_executable(caustic-${name} ${sources})
    target_link_libraries(caustic-${name} PRIVATE caustic_cli ${ARGN})
    caustic_share_headers(caustic-${name})
    caustic_group_sources(caustic-${name})
endfunction()

caustic_program(precompute caustic_bound)
caustic_program(render caustic_render)
caustic_program(tool caustic_verify)

# The add-on, as the zip that Blender installs.
file(GLOB_RECURSE addon_files CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/blender
     blender/caustic_render/*.py blender/caustic_render/*.toml)
list(TRANSFORM addon_files PREPEND ${CMAKE_CURRENT_SOURCE_DIR}/blender/ OUTPUT_VARIABLE addon_sources)
set(addon ${PROJECT_BINARY_DIR}/caustic_render.zip)
add_custom_command(OUTPUT ${addon} DEPENDS ${addon_sources} WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}/blender
                   COMMAND ${CMAKE_COMMAND} -E tar cf ${addon} --format=zip ${addon_files})
add_custom_target(caustic-addon ALL DEPENDS ${addon})
