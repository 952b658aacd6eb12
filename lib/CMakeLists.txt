# One static library per folder. Each links only to those above it.
function(caustic_layer name)
    file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${name}/*.cpp)
    if(sources)
        add_library(caustic_${name} STATIC ${sources})
        set(scope PUBLIC)
    else()
        add_library(caustic_${name} INTERFACE)
        set(scope INTERFACE)
    endif()
    target_include_directories(caustic_${name} ${scope} $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}>)
    target_link_libraries(caustic_${name} ${scope} ${ARGN})
endfunction()

caustic_layer(math hwy::hwy)
# Lanes are members of structs, which vectors of unknown size cannot be.
target_compile_definitions(caustic_math PUBLIC "HWY_DISABLED_TARGETS=(HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)")
caustic_layer(io caustic_math fmt::fmt nlohmann_json::nlohmann_json TBB::tbb PkgConfig::xxhash PkgConfig::zstd)
set_source_files_properties(io/version.cpp PROPERTIES COMPILE_DEFINITIONS CAUSTIC_VERSION="${PROJECT_VERSION}")
caustic_layer(image caustic_io OpenEXR::OpenEXR PNG::PNG JPEG::JPEG)
caustic_layer(scene caustic_image embree tinyobjloader::tinyobjloader_double nlohmann_json::nlohmann_json)
caustic_layer(chain caustic_scene)
caustic_layer(grid caustic_chain)
caustic_layer(bound caustic_grid Eigen3::Eigen)
caustic_layer(render caustic_grid)

# What other projects link to.
add_library(caustic SHARED api/caustic.cpp)
target_include_directories(caustic PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
target_compile_features(caustic PUBLIC cxx_std_20)
target_link_libraries(caustic PRIVATE caustic_bound caustic_render)
target_link_options(caustic PRIVATE LINKER:--exclude-libs,ALL)
set_target_properties(caustic PROPERTIES VERSION ${PROJECT_VERSION}
                                         SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
