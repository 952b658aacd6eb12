#include "render/transport/surface_edges.h"

#include "math/warp.h"

namespace caustic {
namespace {

/// Rays above the surface find walls, and those below it find the sides of its body. The first rise over a fillet,
/// and the second stay within a thin slab.
constexpr double slope_above = 0.25;
constexpr double slope_below = -0.08;
/// A face that turns less than this from the surface continues it.
constexpr double least_sine = 0.7;
/// So few directions still give a half plane's share within 4%.
constexpr size_t spokes = 24;

Segment along_surface(const Hit& hit, const Frame& frame, Vec2d way, bool above, double length) {
    const double slope = above ? slope_above : slope_below;
    const Vec3d direction = frame.to_world(Vec3d{way.x, way.y, slope} / std::sqrt(1 + slope * slope));
    return {hit.leaving(direction), direction, length};
}

const std::array<Vec2f, spokes> spoke_directions = [] {
    std::array<Vec2f, spokes> all;
    for (size_t i = 0; i < spokes; ++i) {
        const double turn = 2 * pi * (double(i) + 0.5) / spokes;
        all[i] = Vec2d{std::cos(turn), std::sin(turn)}.as<float>();
    }
    return all;
}();

}  // namespace

SurfaceEdges::SurfaceEdges(const RayTracer& tracer, const Hit& hit, double radius) {
    constexpr std::array<Vec2d, rays / 2> ways{{{1, 0}, {0, 1}, {-1, 0}, {0, -1}}};
    const Frame frame = Frame::around(hit.facing);
    std::array<Segment, rays> segments;
    // A line that cuts off more than 1% of the kernel crosses one of four rays this long.
    for (size_t i = 0; i < rays; ++i) segments[i] = along_surface(hit, frame, ways[i / 2], i % 2 == 0, 1.2 * radius);
    const unsigned blocked = tracer.blocked(segments);
    std::array<float, spokes> reaches;
    reaches.fill(1);
    for_each_lane(blocked, [&](size_t i) {
        const std::optional<Hit> side = tracer.trace(hit, segments[i].direction);
        if (!side) return;
        const Vec3d outward = hit.facing * dot(side->facing, hit.facing) - side->facing;
        if (length(outward) < least_sine) return;
        const Vec3d unit = normalized(outward);
        const auto distance = float(std::max(dot(side->position - hit.position, unit) / radius, 1e-3));
        edges_[count_++] = {unit.as<float>(), distance};
        const Vec3f local = frame.to_local(unit).as<float>();
        for (size_t j = 0; j < spokes; ++j) {
            const float cosine = local.x * spoke_directions[j].x + local.y * spoke_directions[j].y;
            reaches[j] = std::min(reaches[j], distance / std::max(cosine, 1e-9F));
        }
    });
    if (count_ == 0) return;
    // The kernel holds the share r^2 (2 - r^2) of a sector within r of its radius.
    float sum = 0;
    for (const float reach : reaches) sum += reach * reach * (2 - reach * reach);
    kernel_share_ = sum / spokes;
}

}  // namespace caustic
