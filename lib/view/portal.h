// The openings through which a sun shines into a room.
#pragma once

#include "view/viewed.h"

namespace caustic {

/// Cells of a plane across a parallel lamp's light, through which that falls on something that the viewed points see.
/// It may miss an opening: shadow rays find all direct light anyway.
class Portal {
public:
    /// None where bounces find the lamp's light often enough, or where it does not matter.
    [[nodiscard]] static std::optional<Portal> find(const Scene& scene, const RayTracer& tracer, const Viewed& viewed,
                                                    const Lamp& lamp);

    [[nodiscard]] double area() const { return double(open_.size()) * cell_.x * cell_.y; }
    /// As Light::emit, with `place` on the lamp.
    [[nodiscard]] EmittedRay emit(const Scene& scene, const Lamp& lamp, Vec2d place, Vec2d random) const;
    /// Whether the line from a point toward the light passes through it.
    [[nodiscard]] bool passes(const Vec3d& point, const Vec3d& to_light) const;

private:
    static constexpr int side = 48;

    /// Around points that the lamp lights.
    Portal(const Scene& scene, const Vec3d& direction, std::span<const Vec3d> lit);
    /// Outside the scene, for a ray through a point of a cell.
    [[nodiscard]] Vec3d origin(int cell, Vec2d within, const Vec3d& direction) const;

    Frame frame_;   ///< Its z is the direction of the light.
    Vec3d corner_;  ///< In that frame.
    Vec2d cell_;
    double reach_;  ///< From the plane back to where the scene begins.
    std::vector<int> open_;
    std::vector<bool> is_open_;
};

}  // namespace caustic
