// MTL libraries, and which of our materials each of their entries stands for.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "import/material_spec.h"
#include "import/obj/chunk.h"
#include "io/error.h"
#include "io/folders.h"

namespace caustic {

/// The files that the "mtllib" statements of the OBJ file at `obj_path` name. Warns of guesses and of missing ones.
/// Throws Error for one that is not `allowed`.
[[nodiscard]] std::vector<std::filesystem::path> find_libraries(const std::vector<ObjChunk::Name>& statements,
                                                                const std::string& obj_path, const Warn& warn,
                                                                const std::optional<Folders>& allowed);

/// In the file's order; of two entries with one name, the first counts. Throws Error.
[[nodiscard]] std::vector<MaterialSpec> read_mtl(const std::filesystem::path& path);

}  // namespace caustic
