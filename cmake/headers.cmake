# Most of the time that a source takes to compile goes into the same library headers, so they are compiled once.
# The precompiled file serves only targets with the same flags, which is why these are all set for the whole project.
add_library(caustic_headers OBJECT ${PROJECT_SOURCE_DIR}/lib/io/version.cpp)
target_include_directories(caustic_headers PRIVATE ${PROJECT_SOURCE_DIR}/lib)
target_link_libraries(caustic_headers PRIVATE fmt::fmt TBB::tbb)
target_precompile_headers(caustic_headers PRIVATE
    <algorithm> <array> <atomic> <bit> <bitset> <chrono> <cmath> <filesystem> <functional> <map> <memory> <numeric>
    <optional> <set> <span> <string> <unordered_map> <vector> <fmt/format.h> <fmt/ranges.h>
    <tbb/enumerable_thread_specific.h> <tbb/parallel_for.h> <tbb/parallel_reduce.h> <tbb/task_arena.h>)

function(caustic_share_headers target)
    target_link_libraries(${target} PRIVATE fmt::fmt TBB::tbb)
    # CMake would build the sources of a program with -fPIE, which the precompiled file does not match.
    set_target_properties(${target} PROPERTIES POSITION_INDEPENDENT_CODE OFF)
    target_compile_options(${target} PRIVATE -fPIC)
    target_precompile_headers(${target} REUSE_FROM caustic_headers)
endfunction()

# Compiles each folder's sources as one, since they instantiate the same templates. Kernels stay apart, as each includes
# itself again for every instruction set.
function(caustic_group_sources target)
    set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
    get_target_property(sources ${target} SOURCES)
    foreach(source IN LISTS sources)
        file(STRINGS ${source} is_kernel REGEX "hwy/foreach_target.h")
        if(NOT is_kernel)
            get_filename_component(folder ${source} DIRECTORY)
            get_filename_component(group ${folder} NAME)
            set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
        endif()
    endforeach()
endfunction()
