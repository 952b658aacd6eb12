#include "scene/texel_lattice.h"

namespace caustic {
namespace {

constexpr double farthest_texel = 1 << 30;
/// In texels. Only rounding gives a facet or a triangle less area.
constexpr double least_area = 1e-9;

/// A triangle in the coordinates whose whole numbers are the centres of its finest map's texels.
Triangle2 texel_coordinates(const Scene& scene, uint32_t triangle) {
    Triangle2 finest{{}};
    for (const Material::Slot slot : {Material::normal_map, Material::bump_map}) {
        const TextureMap& map = scene.material_of(triangle).maps[slot];
        if (!map) continue;
        Triangle2 texels = widen(scene.texture_coordinates[triangle]);
        for (Vec2d& corner : texels.p) {
            const Vec2d place = map.place(corner);
            corner = {place.x * map.image->width - 0.5, place.y * map.image->height - 0.5};
        }
        if (texels.area() >= finest.area()) finest = texels;
    }
    return finest;
}

}  // namespace

TexelLattice::TexelLattice(const Scene& scene, uint32_t triangle) : corners_(texel_coordinates(scene, triangle)) {
    if (scene.material_of(triangle).maps[Material::bump_map])
        for (Vec2d& corner : corners_.p) corner = corner * 2;
}

bool TexelLattice::is_usable() const {
    const auto is_near = [](Vec2d corner) { return std::abs(corner.x) + std::abs(corner.y) < farthest_texel; };
    return corners_.area() > least_area && std::ranges::all_of(corners_.p, is_near);
}

TexelLattice::Half TexelLattice::half_at(Vec2d uv) const {
    const Vec2d at = corners_.point(uv);
    const Vec2d base{std::floor(at.x), std::floor(at.y)};
    return {int32_t(base.x), int32_t(base.y), (at.x - base.x) + (at.y - base.y) >= 1};
}

TexelLattice::Fan TexelLattice::fan(Half half) const {
    const Vec2d base{double(half.x), double(half.y)};
    Triangle2 whole{{corners_.local(base + Vec2d{1, 0}), corners_.local(base + Vec2d{0, 1}),
                     corners_.local(half.upper ? base + Vec2d{1, 1} : base)}};
    if (cross(whole.p[1] - whole.p[0], whole.p[2] - whole.p[0]) < 0) std::swap(whole.p[0], whole.p[1]);
    Fan fan;
    if (std::ranges::all_of(whole.p, [](Vec2d uv) { return depth_in_triangle(uv) >= 0; })) {
        fan.parts[fan.count++] = whole;
        return fan;
    }
    Polygon held(whole);
    if (!held.clip({0, 1, 0}) || !held.clip({0, 0, 1}) || !held.clip({1, -1, -1})) return fan;
    for (int i = 1; i + 1 < held.size() && fan.count < fan.parts.size(); ++i)
        if (const Triangle2 part{{held[0], held[i], held[i + 1]}}; part.area() * corners_.area() > least_area / 16)
            fan.parts[fan.count++] = part;
    return fan;
}

}  // namespace caustic
