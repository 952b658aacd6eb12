// A scene as Embree holds it.
#pragma once

#include <memory>

#include "scene/scene.h"

struct RTCDeviceTy;
struct RTCSceneTy;

namespace caustic {

/// Throws std::bad_alloc or Error if Embree has recorded a failure.
void check_embree(RTCDeviceTy* device);
[[nodiscard]] std::shared_ptr<RTCDeviceTy> make_embree_device();

/// The stored triangles, but for the further layers, in runs that the same rays meet; and an instance for each
/// placement.
class EmbreeScene {
public:
    enum class Build { quick, thorough };
    /// The scene must outlive this.
    EmbreeScene(const Scene& scene, Build build);

    [[nodiscard]] RTCSceneTy* handle() const { return handle_.get(); }
    /// Embree's primitives are then the scene's triangles.
    [[nodiscard]] bool is_one_geometry() const { return firsts_.size() == 1 && scene_.placements.empty(); }
    /// From the three numbers of Embree's hit.
    [[nodiscard]] Placed placed(uint32_t instance, uint32_t geometry, uint32_t primitive) const {
        if (instance == Placed::as_stored) [[likely]]
            return {firsts_[geometry] + primitive};
        const uint32_t placement = instance - uint32_t(firsts_.size());
        return {scene_.mesh_placed_by(placement).first + primitive, placement};
    }

private:
    using Handle = std::shared_ptr<RTCSceneTy>;

    [[nodiscard]] Handle new_scene() const;
    /// `indices` has `stride` bytes for each triangle. Both buffers must outlive the scene.
    void attach(RTCSceneTy* to, const std::vector<Vec3f>& vertices, const void* indices, size_t stride, size_t count,
                unsigned mask) const;
    void add_stored_triangles();
    /// `numbers` is room for one number for each of the scene's positions.
    void add_model(const Model& model, std::vector<uint32_t>& numbers);

    const Scene& scene_;
    Build build_;
    /// Each list of vertices ends with a spare one, as Embree reads 16 bytes at a time.
    std::vector<std::vector<Vec3f>> vertices_;
    std::vector<std::vector<CornerIndices>> indices_;
    std::vector<uint32_t> firsts_;  ///< Of the triangles of each geometry. The instances follow those.
    std::shared_ptr<RTCDeviceTy> device_;
    Handle handle_;
};

}  // namespace caustic
