// Which faces hang together, and whether they enclose a volume, however a file divides them.
#pragma once

#include "import/description.h"
#include "import/mend/mend.h"

namespace caustic {

/// Faces that are joined by their edges.
struct Shell {
    std::vector<MeshData::Face*> faces;
    Box box;
    bool closed = false;
    bool watertight = false;              ///< It is closed, and has no hole at all.
    bool faces_inward = false;            ///< Of a closed one, by its normals or else by its winding.
    std::vector<MeshData::Face> missing;  ///< Of a closed one: what fills its holes of three or four edges.
};

/// Vertices are joined by their places. Where more than two faces meet at an edge, only those of one material join.
[[nodiscard]] std::vector<Shell> find_shells(const MeshData& mesh, std::span<MeshData::Face* const> faces);

struct SolidShell {
    std::vector<uint32_t> triangles;
    bool closed = false;
    bool watertight = false;
};

/// The same for some triangles of a scene's solids, with their bodies as their materials.
[[nodiscard]] std::vector<SolidShell> shells_of(const Scene& scene, std::span<const uint32_t> triangles);

}  // namespace caustic
