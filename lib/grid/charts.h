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

inline constexpr uint16_t curved_chart = 0;
/// Chart 0 holds the points of media too, as its second side.
inline constexpr uint16_t medium_side = 2 * curved_chart + 1;
inline constexpr uint16_t no_chart = 0xffff;
inline constexpr size_t max_charts = 1024;

/// A chart's lit side, as 2 * index + side, for light that arrives against `facing`. Chart 0's surfaces have one.
[[nodiscard]] inline uint32_t side_of(const Chart& chart, uint32_t index, const Vec3d& facing) {
    return 2 * index + (uint32_t(index != curved_chart) & uint32_t(dot(facing, chart.frame.z) < 0));
}

struct Charts {
    std::vector<Chart> charts;
    std::vector<uint16_t> of_triangle;  ///< The copies too. `no_chart` for a specular one.

    /// The receivers of all placements are on the curved chart.
    [[nodiscard]] uint16_t of(Placed placed) const {
        const uint16_t stored = of_triangle[placed.triangle];
        return placed.is_repeat() && stored != no_chart ? curved_chart : stored;
    }
};

/// By model.
[[nodiscard]] std::vector<bool> models_with_receivers(const Scene& scene);

[[nodiscard]] Charts make_charts(const Scene& scene);

}  // namespace caustic
