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
    caustic_share_headers(test_${name})
    caustic_group_sources(test_${name})
    # The time goes into the libraries, so the tests themselves are built quickly.
    target_compile_options(test_${name} PRIVATE -O1)
    # One entry for each file, so that all cores stay busy.
    foreach(source IN LISTS sources)
        get_filename_component(stem ${source} NAME_WE)
        add_test(NAME ${name}/${stem} COMMAND test_${name} --source-file=*/${stem}.cpp)
        set_tests_properties(${name}/${stem} PROPERTIES FAIL_REGULAR_EXPRESSION "test cases: +0 ")
    endforeach()
endfunction()

# The system's Python comes first, since that is the one for which packages install jsonschema.
find_program(CAUSTIC_PYTHON python3 HINTS /usr/bin REQUIRED)
caustic_test(input caustic_import)
target_compile_definitions(test_input PRIVATE CAUSTIC_PYTHON="${CAUSTIC_PYTHON}")
caustic_test(image caustic_image)
caustic_test(core caustic_import caustic_bound caustic_verify)
caustic_test(faults caustic_import caustic_bound caustic_verify)
caustic_test(paper caustic_import caustic_bound caustic_verify)
caustic_test(api caustic)
caustic_test(cli caustic_image)
add_dependencies(test_cli caustic-precompute caustic-render caustic-tool)
