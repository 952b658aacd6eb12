// One "newmtl" of an MTL file, and the material that it stands for.
#pragma once

#include <map>
#include <optional>

#include "import/material_spec.h"
#include "import/obj/statements.h"

namespace caustic {

/// A statement such as "map_Kd -s 2 2 tiles.png".
struct MtlMap {
    std::string file;
    TextureMap placement;
    std::optional<double> bump_multiplier;
};

struct MtlEntry {
    std::string name;
    uint32_t line = 0;
    /// Its statements of numbers, checked and spelled as tinyobjloader needs them.
    std::string text = "newmtl entry\n";
    /// Those that it has, as the library cannot tell an absent key from its default; with the fault, if one is wrong.
    std::map<std::string, std::optional<LineFault>, std::less<>> keys;
    std::map<std::string, MtlMap, std::less<>> maps;  ///< By the keyword, in lower case.
};

/// Throws LineFault for text that is no MTL.
[[nodiscard]] std::vector<MtlEntry> read_mtl_entries(std::string_view text);

struct MtlDialect {
    bool blender = false;
};

/// Fills in the material, and says why it has its kind. Throws LineFault if a statement that matters is wrong.
[[nodiscard]] std::string interpret(const MtlEntry& entry, MtlDialect dialect, MaterialSpec& spec);

}  // namespace caustic
