#include "scene/texel_lattice.h"

namespace caustic {
namespace {

/// A map with fewer texels along its side is divided further, since its twist would show; but only so far.
constexpr int fine_side = 256;
constexpr int most_divisions = 16;
constexpr double farthest_texel = 1 << 30;
/// In texels. Only rounding gives a facet or a triangle less area.
constexpr double least_area = 1e-9;

double depth_in(Vec2d uv) { return std::min({uv.x, uv.y, 1 - uv.x - uv.y}); }

}  // namespace

TexelCoordinates texel_coordinates(const Scene& scene, uint32_t triangle) {
    TexelCoordinates finest;
    for (const Material::Slot slot : {Material::normal_map, Material::bump_map}) {
        const TextureMap& map = scene.material_of(triangle).maps[slot];
        if (!map) continue;
        Triangle2 texels = widen(scene.texture_coordinates[triangle]);
        for (Vec2d& corner : texels.p) {
            const Vec2d place = map.place(corner);
            corner = {place.x * map.image->width - 0.5, place.y * map.image->height - 0.5};
        }
        if (texels.area() >= finest.corners.area()) finest = {texels, std::max(map.image->width, map.image->height)};
    }
    return finest;
}

TexelLattice::TexelLattice(const Scene& scene, uint32_t triangle)
    : triangle_(scene.triangles[triangle]), normals_(scene, triangle) {
    const auto [corners, side] = texel_coordinates(scene, triangle);
    const double divisions = std::clamp(fine_side / side, 1, most_divisions);
    double farthest = 0;
    for (size_t i = 0; i < 3; ++i) {
        corners_.p[i] = corners.p[i] * divisions;
        farthest += std::abs(corners_.p[i].x) + std::abs(corners_.p[i].y);
    }
    usable_ = corners_.area() > least_area && farthest < farthest_texel;
}

TexelLattice::Fan TexelLattice::fan(Half half) const {
    const Vec2d base{double(half.x), double(half.y)};
    Triangle2 whole{{corners_.local(base + Vec2d{1, 0}), corners_.local(base + Vec2d{0, 1}),
                     corners_.local(half.upper ? base + Vec2d{1, 1} : base)}};
    if (cross(whole.p[1] - whole.p[0], whole.p[2] - whole.p[0]) < 0) std::swap(whole.p[0], whole.p[1]);
    Fan fan;
    if (std::ranges::all_of(whole.p, [](Vec2d uv) { return depth_in(uv) >= 0; })) {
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

Triangle TexelLattice::facet(const Triangle2& part) const {
    Triangle facet{{}, {}, triangle_.material, true};
    for (size_t i = 0; i < 3; ++i) {
        facet.p[i] = triangle_.point(part.p[i]);
        facet.n[i] = normals_.at(part.p[i]).as<float>();
    }
    return facet;
}

std::optional<TexelLattice::Place> TexelLattice::locate(Vec2d uv) const {
    if (!usable_) return {};
    const Vec2d at = corners_.point(uv);
    const Vec2d base{std::floor(at.x), std::floor(at.y)};
    const Half half{int32_t(base.x), int32_t(base.y), (at.x - base.x) + (at.y - base.y) >= 1};
    const Fan found = fan(half);
    for (uint32_t i = 0; i < found.count; ++i)
        if (const Vec2d local = found.parts[i].local(uv); depth_in(local) >= 0)
            return Place{half, i, facet(found.parts[i]), local};
    return {};
}

}  // namespace caustic
