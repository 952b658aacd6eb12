# One static library per folder. Each links only to those above it.
function(caustic_layer name)
    file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${name}/*.cpp)
    add_library(caustic_${name} STATIC ${sources})
    target_include_directories(caustic_${name} PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}>)
    target_link_libraries(caustic_${name} PUBLIC ${ARGN})
    caustic_share_headers(caustic_${name})
    caustic_group_sources(caustic_${name})
endfunction()

caustic_layer(math hwy::hwy)
caustic_layer(io caustic_math fmt::fmt nlohmann_json::nlohmann_json TBB::tbb PkgConfig::xxhash PkgConfig::zstd
              ICU::uc)
caustic_layer(image caustic_io OpenEXR::OpenEXR PNG::PNG JPEG::JPEG TIFF::TIFF PkgConfig::webp caustic_stb
              ${CMAKE_DL_LIBS})
caustic_layer(scene caustic_image embree)
caustic_layer(chain caustic_scene)
caustic_layer(view caustic_chain)
caustic_layer(grid caustic_chain)
caustic_layer(compat caustic_grid)
caustic_layer(import caustic_scene caustic_tinyobjloader caustic_tinygltf caustic_draco
              meshoptimizer::meshoptimizer)
caustic_layer(bound caustic_grid caustic_view Eigen3::Eigen)
caustic_layer(render caustic_compat caustic_view)
caustic_layer(verify caustic_render)

# What other projects link to.
add_library(caustic SHARED api/caustic.cpp)
target_include_directories(caustic PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
target_compile_features(caustic PUBLIC cxx_std_20)
target_link_libraries(caustic PRIVATE caustic_import caustic_bound caustic_render)
target_link_options(caustic PRIVATE LINKER:--exclude-libs,ALL)
# The interface has only grown since 0.1, so programs that were linked then still run.
set_target_properties(caustic PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 0.1)
