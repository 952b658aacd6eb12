cmake_minimum_required(VERSION 3.22)
project(caustic VERSION 0.3.0 DESCRIPTION "A caustics renderer driven by Bernstein bounds" LANGUAGES C CXX)

option(CAUSTIC_TESTS "Build the tests" ON)
option(CAUSTIC_ALL_INSTRUCTION_SETS "Build kernels for AVX-512, SSE4 and SSSE3 too, not only AVX2 and the baseline" OFF)
option(CAUSTIC_WERROR "Treat compiler warnings as errors" OFF)
set(CAUSTIC_SANITIZERS "" CACHE STRING "Build with these, such as address,undefined or thread")

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
# The layers also go into libcaustic.so, which exports only its small interface.
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

# Fused multiply-adds are written out where wanted; the compiler must not add its own.
add_compile_options(-Wall -Wextra -Wshadow -ffp-contract=off -fno-math-errno -fno-trapping-math)
add_link_options(LINKER:--as-needed)
if(CAUSTIC_WERROR)
    add_compile_options(-Werror)
endif()
if(CAUSTIC_SANITIZERS)
    add_compile_options(-O1 -fsanitize=${CAUSTIC_SANITIZERS} -fno-sanitize-recover=all)
    add_link_options(-fsanitize=${CAUSTIC_SANITIZERS})
endif()

include(cmake/libraries.cmake)

# Lanes are members of structs, which vectors of unknown size cannot be.
set(unused_targets "HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV")
if(NOT CAUSTIC_ALL_INSTRUCTION_SETS AND CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
    # Highway numbers the better instruction sets lower.
    string(APPEND unused_targets "|HWY_SSSE3|HWY_SSE4|(HWY_AVX2-1)")
endif()
add_compile_definitions("HWY_DISABLED_TARGETS=(${unused_targets})" CAUSTIC_VERSION="${PROJECT_VERSION}")

include(cmake/headers.cmake)
add_subdirectory(lib)
add_subdirectory(apps)
include(cmake/install.cmake)
if(CAUSTIC_TESTS)
    enable_testing()
    add_subdirectory(tests)
endif()
