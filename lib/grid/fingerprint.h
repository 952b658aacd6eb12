// A digest of all that bounds depend on. The camera, colours and the strength of lights are not part of it.
#pragma once

#include <string>
#include <vector>

#include "scene/scene.h"

namespace caustic {

/// Kept in parts, so that a mismatch can be named.
struct Fingerprint {
    struct MeshPart {
        uint64_t triangles = 0;
        uint64_t geometry = 0;  ///< Corners and normals.
        uint64_t kinds = 0;     ///< Which triangles receive, which only reflect and which refract.
        uint64_t indices = 0;   ///< Of refraction.
    };
    uint64_t placement = 0;  ///< The scene's origin and unit.
    std::vector<MeshPart> meshes;
    std::vector<uint64_t> lights;
    std::vector<Chain> chains;

    [[nodiscard]] uint64_t digest() const;
    [[nodiscard]] uint64_t triangles() const;
};

[[nodiscard]] Fingerprint fingerprint_of(const Scene& scene);

/// One sentence for each way in which the scene, with its first so many lamps, differs from the one that `built`
/// describes.
[[nodiscard]] std::vector<std::string> differences(const Fingerprint& built, const Scene& scene, size_t lamps);

/// Whether those of these lamps agree that the setup lists, or takes from its sky.
[[nodiscard]] bool has_listed_lamps_of(const Fingerprint& built, const Scene& scene, size_t lamps);

/// "R, TT", or "none".
[[nodiscard]] std::string list_chains(const std::vector<Chain>& chains);

}  // namespace caustic
