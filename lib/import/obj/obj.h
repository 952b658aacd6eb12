// Wavefront OBJ files as exporters write them.
#pragma once

#include "import/description.h"
#include "import/obj/chunk.h"
#include "io/error.h"

namespace caustic {

struct ObjMesh : MeshData {
    std::vector<ObjChunk::Name> materials;  ///< Those that faces use, in UTF-8; "" stands for none.
    std::vector<ObjChunk::Name> libraries;  ///< The arguments of "mtllib".
};

struct ObjOptions {
    bool texture_coordinates = true;
    size_t chunk_bytes = size_t(1) << 18;  ///< The result depends neither on this nor on the number of threads.
};

/// Counts the faces of a file that may be too large, without keeping any. Throws as the ledger would.
void check_room_for_obj(const std::string& path, MemoryLedger ledger, const std::string& place);

/// Throws Error, with the line of the first fault.
[[nodiscard]] ObjMesh read_obj(const std::string& path, const ObjOptions& options, const Warn& warn);

}  // namespace caustic
