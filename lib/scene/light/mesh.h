// Triangles of one emitting material that shine into the same media.
#pragma once

#include <vector>

#include "scene/light/light.h"
#include "scene/placements.h"

namespace caustic {

/// Triangles are drawn by their power.
class MeshLight final : public Light {
public:
    /// The scene is already normalised, and both lists are sorted. With any `placements`, it is the triangles in those
    /// places alone.
    MeshLight(const Scene& scene, std::vector<uint32_t> triangles, std::vector<uint32_t> placements = {});

    [[nodiscard]] bool is_repeated() const { return !placements_.empty(); }
    [[nodiscard]] const std::vector<uint32_t>& triangles() const { return triangles_; }
    [[nodiscard]] uint32_t material() const { return material_; }

    [[nodiscard]] std::shared_ptr<Light> rescaled(const Vec3d& /*origin*/, double /*scale*/) const override {
        return std::make_shared<MeshLight>(*this);
    }
    [[nodiscard]] Incidence sample(const Scene& scene, const Vec3d& point, Vec2d random) const override;
    [[nodiscard]] EmittedRay emit(const Scene& scene, Vec2d place, Vec2d direction) const override;
    [[nodiscard]] std::optional<Emission> along(const Scene& scene, const Vec3d& origin, const Vec3d& direction,
                                                const Hit* end) const override;
    [[nodiscard]] bool has_extent() const override { return true; }
    [[nodiscard]] bool wastes_samples() const override { return triangles_.size() > 2 || is_repeated(); }
    [[nodiscard]] std::optional<Box> bounding_box() const override { return box_; }
    /// A convex body shows a quarter of its area, on average.
    [[nodiscard]] double intensity() const override { return powers_.total() / (both_ways_ ? 1 : 2); }
    void hash_appearance(Hasher& hasher) const override;

private:
    struct Drawn {
        Placed placed;
        double within;
        double probability;
    };

    [[nodiscard]] Drawn draw(const Scene& scene, double random) const;
    /// None if it is no part of this light.
    [[nodiscard]] std::optional<double> probability_of(const Scene& scene, Placed placed) const;

    std::vector<uint32_t> triangles_;
    std::vector<uint32_t> placements_;
    std::map<uint32_t, ModelPart> parts_;
    uint32_t material_;
    bool both_ways_;
    Distribution powers_;  ///< Of the placements, or else of the triangles.
    Box box_;
};

}  // namespace caustic
