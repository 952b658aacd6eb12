#include "scene/material/surface.h"

namespace caustic {
namespace {

/// Below this GGX alpha, the lobe's peak overflows floats.
constexpr double least_alpha = 1e-4;

double alpha_of(double roughness) { return std::clamp(roughness * roughness, least_alpha, 1.0); }

Triangle2 texture_triangle(const Scene& scene, uint32_t triangle) { return widen(scene.texture_coordinates[triangle]); }

Rgb map_factor(const Scene& scene, uint32_t triangle, Vec2d uv, Material::Slot slot) {
    const TextureMap& map = scene.material_of(triangle).maps[slot];
    return map ? map_value(scene, triangle, uv, map) : grey(1);
}

double roughness_factor(const Scene& scene, uint32_t triangle, Vec2d uv,
                        Material::Slot slot = Material::roughness_map) {
    const TextureMap& map = scene.material_of(triangle).maps[slot];
    return map ? map_value(scene, triangle, uv, map)[map.channel.value_or(1)] : 1;
}

/// A value above 1 would add light.
Rgb mapped_colour(const Scene& scene, uint32_t triangle, Vec2d uv, Material::Slot slot = Material::colour_map) {
    const Rgb colour = min(map_factor(scene, triangle, uv, slot), grey(1));
    if (!scene.material_of(triangle).vertex_colours) return colour;
    return colour * max(interpolate(scene.corners[triangle], &Corner::colour, uv).as<double>(), Rgb{});
}

/// Of the height [1 / unit of texture coordinates], by central differences a texel wide.
Vec2d slope_of(const TextureMap& map, Vec2d at) {
    const Vec2d across{0.5 / (map.image->width * map.scale.x), 0};
    const Vec2d along{0, 0.5 / (map.image->height * map.scale.y)};
    return {mean(map.at(at + across) - map.at(at - across)) / (2 * across.x),
            mean(map.at(at + along) - map.at(at - along)) / (2 * along.y)};
}

Clearcoat untextured_clearcoat(const Material& material) {
    const auto& [weight, roughness, ior, normal_strength] = material.clearcoat;
    // An index of 1 makes no surface.
    return {ior > 1 ? float(weight) : 0, float(alpha_of(roughness)), float(squared((ior - 1) / (ior + 1)))};
}

/// A sheet passes no more than it does not reflect, whatever its textures say.
Rgb passed_colour(const Scene& scene, const Hit& hit, const Rgb& reflected) {
    return min(scene.material_of(hit.triangle).passed_colour *
                   mapped_colour(scene, hit.triangle, hit.uv, Material::passed_colour_map),
               grey(1) - reflected);
}

ReceiverBsdf diffuse_side(const Scene& scene, Hit& hit, bool is_far, const Rgb& colour) {
    if (is_far) {
        hit.inside = !hit.inside;
        hit.facing = -hit.facing;
    }
    return {{colour}, shading_normal(scene, hit), hit.facing};
}

}  // namespace

Rgb map_value(const Scene& scene, uint32_t triangle, Vec2d uv, const TextureMap& map) {
    return map.at(map.second_set ? interpolate(scene.corners[triangle], &Corner::second_coordinates, uv).as<double>()
                                 : texture_triangle(scene, triangle).point(uv));
}

ReceiverLobes untextured_lobes(const Material& material) {
    const Lobes& lobes = material.lobes();
    return {.colour = material.colour,
            .alpha = lobes.microfacet ? alpha_of(material.roughness) : 0,
            .coat = lobes.microfacet && lobes.diffuse ? material.coat : 0,
            .multiscatter = material.multiscatter,
            .clearcoat = material.clearcoat.weight > 0 ? untextured_clearcoat(material) : Clearcoat{}};
}

ReceiverLobes receiver_lobes(const Scene& scene, uint32_t triangle, Vec2d uv) {
    const Material& material = scene.material_of(triangle);
    ReceiverLobes lobes = untextured_lobes(material);
    if (scene.texture_coordinates.empty()) return lobes;
    lobes.colour = lobes.colour * mapped_colour(scene, triangle, uv);
    if (lobes.alpha > 0 && material.maps[Material::roughness_map])
        lobes.alpha = alpha_of(material.roughness * roughness_factor(scene, triangle, uv));
    if (lobes.clearcoat) lobes.clearcoat = clearcoat_at(scene, triangle, uv);
    if (lobes.coat == 0) return lobes;
    if (const TextureMap& map = material.maps[Material::coat_map])
        lobes.coat = map.share(material.coat, map_value(scene, triangle, uv, map));
    if (const TextureMap& map = material.maps[Material::coat_colour_map])
        lobes.coat *= std::min(mean(map_value(scene, triangle, uv, map)), 1.0);
    // Without its coat, the base is left.
    if (lobes.coat == 0) lobes.alpha = 0;
    lobes.multiscatter = lobes.multiscatter && lobes.coat > 0;
    return lobes;
}

ReceiverLobes receiver_lobes(const Scene& scene, const Hit& hit) {
    ReceiverLobes lobes = receiver_lobes(scene, hit.triangle, hit.uv);
    if (scene.texture_coordinates.empty()) return lobes;
    const Material& material = scene.material_of(hit.triangle);
    if (material.soft_terminator)
        lobes.unmapped_normal = interpolated_normal(scene.triangle(hit.placed()), hit).as<float>();
    if (lobes.clearcoat && (material.has_mapped_normals() || material.maps[Material::clearcoat_normal_map])) {
        const Vec3d outward = MappedNormals(scene, hit.placed(), Material::clearcoat_normal_map).at(hit.uv);
        lobes.clearcoat.normal = (hit.inside ? -outward : outward).as<float>();
    }
    return lobes;
}

Clearcoat clearcoat_at(const Scene& scene, uint32_t triangle, Vec2d uv) {
    const Material& material = scene.material_of(triangle);
    Clearcoat coat = untextured_clearcoat(material);
    if (const TextureMap& map = material.maps[Material::clearcoat_map]; map && coat)
        coat.weight = float(map.share(material.clearcoat.weight, map_value(scene, triangle, uv, map)));
    coat.alpha = float(alpha_of(material.clearcoat.roughness *
                                roughness_factor(scene, triangle, uv, Material::clearcoat_roughness_map)));
    return coat;
}

ReceiverBsdf pass_to_far_side(const Scene& scene, Hit& hit) {
    const Rgb reflected = receiver_lobes(scene, hit.triangle, hit.uv).colour;
    return diffuse_side(scene, hit, true, passed_colour(scene, hit, reflected));
}

ReceiverBsdf choose_side(const Scene& scene, Hit& hit, double random) {
    const Rgb reflected = receiver_lobes(scene, hit.triangle, hit.uv).colour;
    const Rgb passed = passed_colour(scene, hit, reflected);
    const double chance = mean(passed) > 0 ? mean(passed) / (mean(passed) + mean(reflected)) : 0;
    return diffuse_side(scene, hit, random < chance, random < chance ? passed / chance : reflected / (1 - chance));
}

double specular_alpha(const Scene& scene, uint32_t triangle, Vec2d uv) {
    return alpha_of(scene.material_of(triangle).specular_roughness * roughness_factor(scene, triangle, uv));
}

Rgb mapped_tint(const Scene& scene, uint32_t triangle, Vec2d uv, Event event) {
    const Material& material = scene.material_of(triangle);
    if (material.lobes().transmission && !material.tints(event)) return grey(1);
    const Rgb colour = mapped_colour(scene, triangle, uv);
    return material.roots_colour ? root_of(colour) : colour;
}

Rgb emission_at(const Scene& scene, uint32_t triangle, Vec2d uv) {
    return scene.material_of(triangle).emission * map_factor(scene, triangle, uv, Material::emission_map);
}

MappedNormals::MappedNormals(const Scene& scene, Placed placed, Material::Slot slot)
    : triangle_(scene.triangle(placed)),
      material_(scene.material_of(placed.triangle)),
      slot_(slot),
      in_texture_(texture_triangle(scene, placed.triangle)) {
    if (!scene.corners.empty() && scene.corners[placed.triangle][0].tangent != Vec3f{})
        tangents_ = scene.corners[placed.triangle];
    if (tangents_ && placed.is_repeat())
        for (Corner& corner : *tangents_)
            corner.tangent =
                normalized(scene.placements[placed.placement].transform.vector(corner.tangent.as<double>()))
                    .as<float>();
    const Vec2d first = in_texture_.p[1] - in_texture_.p[0];
    const Vec2d second = in_texture_.p[2] - in_texture_.p[0];
    const Vec3d e1 = triangle_.p[1] - triangle_.p[0];
    const Vec3d e2 = triangle_.p[2] - triangle_.p[0];
    per_u_ = (e1 * second.y - e2 * first.y) / cross(first, second);
    per_v_ = (e2 * first.x - e1 * second.x) / cross(first, second);
}

Vec3d MappedNormals::unnormalised(Vec2d uv) const {
    const Vec2d at = in_texture_.point(uv);
    const Vec3d smooth =
        normalized(length(triangle_.normal(uv)) > 1e-9 ? triangle_.normal(uv) : triangle_.area_normal());
    Vec3d normal = smooth;
    const bool is_own = slot_ == Material::normal_map;
    if (const TextureMap& map = material_.maps[slot_]) {
        const Vec3d along = tangents_ ? interpolate(*tangents_, &Corner::tangent, uv).as<double>() : per_u_;
        const Vec3d x = normalized(along - smooth * dot(along, smooth));
        const Vec3d across = cross(smooth, x);
        const Vec3d y = (tangents_ ? (*tangents_)[0].handedness : dot(across, per_v_)) < 0 ? -across : across;
        const Vec3d local = map.at(at) * 2 - grey(1);
        normal =
            (x * local.x + y * local.y) * (is_own ? material_.normal_strength : material_.clearcoat.normal_strength) +
            smooth * local.z;
        if (material_.maps[Material::bump_map]) normal = normalized(normal);
    }
    if (const TextureMap& map = material_.maps[Material::bump_map]; map && is_own) {
        // Less the height's gradient in the surface (Mikkelsen 2010, "Bump Mapping Unparametrized Surfaces").
        const Vec2d slope = slope_of(map, at) * material_.bump_height;
        const Vec3d gradient = cross(per_v_, smooth) * slope.x + cross(smooth, per_u_) * slope.y;
        normal = normal - gradient / dot(cross(per_u_, per_v_), smooth);
    }
    // Texture coordinates without area give no tangents.
    return std::isnormal(dot(normal, normal)) ? normal : smooth;
}

}  // namespace caustic
