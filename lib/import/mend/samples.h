// Some placements as triangles of their own, so that what they touch can be found as it is for any other mesh.
#pragma once

#include "scene/scene.h"

namespace caustic {

/// Appends them to the scene, each as a mesh. They are spread over each model's places and over the solids that those
/// reach into, and come with their neighbours.
class PlacementSamples {
public:
    explicit PlacementSamples(Scene& scene);

    /// What a triangle of the scene is a sample of, or else itself.
    [[nodiscard]] Placed origin_of(uint32_t triangle) const {
        return triangle < first_triangle_ ? Placed{triangle} : origins_[triangle - first_triangle_];
    }
    /// Takes them out of the scene again.
    void remove();

private:
    void add(uint32_t placement);

    Scene& scene_;
    size_t first_mesh_;
    size_t first_triangle_;
    size_t first_position_;
    size_t first_normal_;
    std::vector<Placed> origins_;
};

}  // namespace caustic
