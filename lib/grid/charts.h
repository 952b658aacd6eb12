// The coordinates in which receivers hold bounds. No texture coordinates are needed.
#pragma once

#include <vector>

#include "scene/scene.h"

namespace caustic {

/// Either the triangles of one large plane, with the frame's z along its normal, or, as chart 0, all other
/// receivers, in the scene's own three dimensions.
struct Chart {
    Frame frame{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
    Vec3d origin;
    Box box;          ///< Of its triangles, in its own coordinates.
    double tilt = 2;  ///< No shading normal is farther than this from +z or -z.

    [[nodiscard]] Vec3d local(const Vec3d& point) const { return frame.to_local(point - origin); }
};

inline constexpr uint16_t curved_chart = 0, no_chart = 0xffff;
inline constexpr size_t max_charts = 1024;

struct Charts {
    std::vector<Chart> charts;
    std::vector<uint16_t> of_triangle;  ///< `no_chart` for a specular one.

    /// A chart's lit side, as 2 * chart + side, for light that arrives against `facing`. Chart 0 has one side.
    [[nodiscard]] uint16_t side(uint16_t chart, const Vec3d& facing) const {
        return uint16_t(2 * chart + int(chart != curved_chart && dot(facing, charts[chart].frame.z) < 0));
    }
};

[[nodiscard]] Charts make_charts(const Scene& scene);

}  // namespace caustic
