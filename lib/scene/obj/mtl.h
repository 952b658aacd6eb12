// MTL libraries, and which of our five materials each of their entries stands for.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "io/error.h"
#include "scene/obj/chunk.h"
#include "scene/scene.h"

namespace caustic {

/// A material whose texture has not been read yet.
struct MaterialSpec {
    Material material;
    std::string texture;                   ///< As written; empty for none.
    std::filesystem::path texture_folder;  ///< What that is relative to.
    std::string place;                     ///< File and line, or file and JSON path.
    std::vector<std::string> warnings;     ///< Due only if a face has this material.
};

/// The files that the "mtllib" statements of the OBJ file at `obj_path` name. Warns of guesses and of missing ones.
[[nodiscard]] std::vector<std::filesystem::path> find_libraries(const std::vector<ObjChunk::Name>& statements,
                                                                const std::string& obj_path, const Warn& warn);

/// In the file's order; of two entries with one name, the first counts. Throws Error.
[[nodiscard]] std::vector<MaterialSpec> read_mtl(const std::filesystem::path& path);

}  // namespace caustic
