// Tells a model that is a room, by rays through it.
#pragma once

#include "scene/rays.h"

namespace caustic {

struct Room {
    /// None if it has no roof.
    std::optional<double> ceiling;
    std::vector<Vec3d> inside;  ///< Free places under that, at about the height of an eye.
};

/// The surfaces on a vertical line, from the top.
using Column = std::vector<Hit>;

/// Those of an even grid over the box that meet anything.
[[nodiscard]] std::vector<Column> probe_columns(const RayTracer& tracer, const Box& box);
inline constexpr int columns_per_side = 40;

/// None unless walls stand around much of its floor. The scene is prepared.
[[nodiscard]] std::optional<Room> find_room(const Scene& scene, const RayTracer& tracer, const Box& box,
                                            std::span<const Column> columns);

/// Takes away the triangles that lie wholly above a height.
void remove_roof(Scene& scene, double ceiling);

}  // namespace caustic
