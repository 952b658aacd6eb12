// Wavefront OBJ files as exporters write them.
#pragma once

#include "io/error.h"
#include "scene/obj/chunk.h"

namespace caustic {

struct ObjMesh {
    static constexpr uint32_t absent = UINT32_MAX;

    /// Has an area. All three corners have a unit normal or none has, and the same goes for texture coordinates.
    struct Face {
        std::array<uint32_t, 3> position, texture_coordinate, normal;
        uint32_t material;  ///< Indexes `materials`.
    };

    std::vector<Vec3d> positions;
    std::vector<Vec2f> texture_coordinates;
    std::vector<Vec3f> normals;
    std::vector<std::vector<Face>> blocks;  ///< The triangles in the file's order, in units of parallel work.
    size_t triangle_count = 0;
    std::vector<ObjChunk::Name> materials;  ///< Those that faces use, in UTF-8; "" stands for none.
    std::vector<ObjChunk::Name> libraries;  ///< The arguments of "mtllib".
};

struct ObjOptions {
    bool texture_coordinates = true;
    size_t chunk_bytes = size_t(1) << 18;  ///< The result depends neither on this nor on the number of threads.
};

/// Throws Error, with the line of the first fault.
[[nodiscard]] ObjMesh read_obj(const std::string& path, const ObjOptions& options, const Warn& warn);

}  // namespace caustic
