// A material whose images have not been read yet.
#pragma once

#include <filesystem>
#include <optional>

#include "scene/material/material.h"

namespace caustic {

/// A metal of at most this roughness is a mirror. The margin is for a roughness that is worked out from a rounded
/// value.
inline constexpr double smoothest_rough_metal = 0.05 + 1e-6;

struct MaterialSpec {
    Material material;
    std::array<std::string, Material::slot_count> textures;  ///< As written; empty for none.
    std::filesystem::path texture_folder;                    ///< What those are relative to.
    std::string place;                                       ///< File and line, or file and JSON path.
    std::vector<std::string> warnings;                       ///< Due only if a face has this material.
    std::string fault;                                       ///< An error, due only then too.
    std::optional<Rgb> plain_colour;                         ///< For a colour map that cannot be read.
    bool does_without_maps = true;  ///< A map that is missing or damaged is a warning, and no error.
    /// The bump map may be a normal map, which only its content tells.
    bool bump_may_be_normals = false;
    /// For the masks and the roughness: whether the image's alpha gives them. If that is left open for a mask, it does
    /// wherever it varies.
    std::array<std::optional<bool>, Material::slot_count> reads_alpha;
    /// Where the setup says how a file's whole numbers are meant.
    std::array<std::optional<Encoding>, Material::slot_count> encodings;
    std::string body;  ///< The name of the material whose medium it takes; empty for its own.
    std::shared_ptr<const MaterialSpec> next_layer;
};

}  // namespace caustic
