#include "scene/material/surface.h"

#include "math/polygon.h"

namespace caustic {
namespace {

/// Below this GGX alpha, the lobe's peak overflows floats.
constexpr double least_alpha = 1e-4;

double alpha_of(double roughness) { return std::clamp(roughness * roughness, least_alpha, 1.0); }

Triangle2 texture_triangle(const Scene& scene, uint32_t triangle) { return widen(scene.texture_coordinates[triangle]); }

Rgb map_factor(const Scene& scene, uint32_t triangle, Vec2d uv, Material::Slot slot) {
    const TextureMap& map = scene.material_of(triangle).maps[slot];
    return map ? map.at(texture_triangle(scene, triangle).point(uv)) : grey(1);
}

/// Of the height [1 / unit of texture coordinates], by central differences a texel wide.
Vec2d slope_of(const TextureMap& map, Vec2d at) {
    const Vec2d across{0.5 / (map.image->width * map.scale.x), 0};
    const Vec2d along{0, 0.5 / (map.image->height * map.scale.y)};
    return {mean(map.at(at + across) - map.at(at - across)) / (2 * across.x),
            mean(map.at(at + along) - map.at(at - along)) / (2 * along.y)};
}

}  // namespace

ReceiverLobes untextured_lobes(const Material& material) {
    const Lobes& lobes = material.lobes();
    return {material.colour, lobes.microfacet ? alpha_of(material.roughness) : 0, lobes.microfacet && lobes.diffuse};
}

ReceiverLobes receiver_lobes(const Scene& scene, uint32_t triangle, Vec2d uv) {
    const Material& material = scene.material_of(triangle);
    ReceiverLobes lobes = untextured_lobes(material);
    if (scene.texture_coordinates.empty()) return lobes;
    // An albedo above 1 would add light.
    lobes.colour = lobes.colour * min(map_factor(scene, triangle, uv, Material::colour_map), grey(1));
    if (lobes.alpha > 0 && material.maps[Material::roughness_map])
        lobes.alpha = alpha_of(material.roughness * map_factor(scene, triangle, uv, Material::roughness_map).y);
    return lobes;
}

Rgb emission_at(const Scene& scene, uint32_t triangle, Vec2d uv) {
    return scene.material_of(triangle).emission * map_factor(scene, triangle, uv, Material::emission_map);
}

Vec3d mapped_normal(const Scene& scene, uint32_t triangle, Vec2d uv) {
    const Triangle& t = scene.triangles[triangle];
    const Material& material = scene.material_of(triangle);
    const Triangle2 in_texture = texture_triangle(scene, triangle);
    const Vec2d at = in_texture.point(uv);
    const Vec2d first = in_texture.p[1] - in_texture.p[0];
    const Vec2d second = in_texture.p[2] - in_texture.p[0];
    const Vec3d e1 = t.p[1] - t.p[0];
    const Vec3d e2 = t.p[2] - t.p[0];
    const Vec3d per_u = (e1 * second.y - e2 * first.y) / cross(first, second);
    const Vec3d per_v = (e2 * first.x - e1 * second.x) / cross(first, second);
    const Vec3d smooth = length(t.normal(uv)) > 1e-9 ? normalized(t.normal(uv)) : normalized(t.area_normal());
    Vec3d normal = smooth;
    if (const TextureMap& map = material.maps[Material::normal_map]) {
        const Vec3d x = normalized(per_u - smooth * dot(per_u, smooth));
        const Vec3d across = cross(smooth, x);
        const Vec3d y = dot(across, per_v) < 0 ? -across : across;
        const Vec3d local = map.at(at) * 2 - grey(1);
        normal = normalized((x * local.x + y * local.y) * material.normal_strength + smooth * local.z);
    }
    if (const TextureMap& map = material.maps[Material::bump_map]) {
        // Less the height's gradient in the surface (Mikkelsen 2010, "Bump Mapping Unparametrized Surfaces").
        const Vec2d slope = slope_of(map, at) * material.bump_height;
        const Vec3d gradient = cross(per_v, smooth) * slope.x + cross(smooth, per_u) * slope.y;
        normal = normalized(normal - gradient / dot(cross(per_u, per_v), smooth));
    }
    // Texture coordinates without area give no tangents.
    return std::isfinite(dot(normal, normal)) ? normal : smooth;
}

}  // namespace caustic
