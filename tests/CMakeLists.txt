find_package(doctest REQUIRED)

add_library(test_main OBJECT main.cpp)
target_link_libraries(test_main PUBLIC doctest::doctest)

# Each folder is one test program.
function(caustic_test name)
    file(GLOB sources CONFIGURE_DEPENDS ${name}/*.cpp)
    add_executable(test_${name} ${sources})
    target_link_libraries(test_${name} PRIVATE test_main ${ARGN})
    target_include_directories(test_${name} PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
    target_compile_definitions(test_${name} PRIVATE CAUSTIC_SOURCE_DIR="${PROJECT_SOURCE_DIR}"
                                                    CAUSTIC_BIN_DIR="${CMAKE_RUNTIME_OUTPUT_DIRECTORY}")
    set_target_properties(test_${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
    add_test(NAME ${name} COMMAND test_${name})
endfunction()

# The system's Python comes first, since that is the one for which packages install jsonschema.
find_program(CAUSTIC_PYTHON python3 HINTS /usr/bin REQUIRED)
caustic_test(input caustic_scene)
target_compile_definitions(test_input PRIVATE CAUSTIC_PYTHON="${CAUSTIC_PYTHON}")
caustic_test(image caustic_image)
caustic_test(core caustic_bound caustic_render)
caustic_test(paper caustic_bound caustic_render)
caustic_test(api caustic)
caustic_test(cli caustic_image)
add_dependencies(test_cli caustic-precompute caustic-render caustic-tool)
