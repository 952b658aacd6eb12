// Divides each glTF material by how its faces use it: glass is a solid on a closed shell, and else a pane.
#pragma once

#include "import/description.h"
#include "import/gltf/file.h"
#include "import/mend/mend.h"

namespace caustic {

struct GltfSurface {
    std::optional<size_t> material;
    /// Glass: it bounds a solid. A two-sided emitter, or alpha that looks like glass: most of it lies on closed shells.
    bool closed = false;
    std::optional<uint32_t> body{};  ///< The larger surface of the same solid, whose medium fills that.
    std::string name{};              ///< Unique.
    std::string base_name{};         ///< The material's own, by which a setup overrides all its surfaces.
    Shape shape{};                   ///< With the other surfaces of its solids.
    double shells = 0;
    bool has_colours = false;  ///< Some vertex is not white.
    bool has_alphas = false;
};

/// The faces' materials count as the file's do, with one more for none. They come to count as the surfaces do. A solid
/// gets back the single faces that it lacks, and is turned if it is inside out.
[[nodiscard]] std::vector<GltfSurface> divide_into_surfaces(MeshData& mesh, const GltfFile& file);

}  // namespace caustic
