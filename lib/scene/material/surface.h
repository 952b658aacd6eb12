// A material at one point of a triangle, with its textures applied.
#pragma once

#include "math/polygon.h"
#include "scene/material/bsdf.h"
#include "scene/rays.h"

namespace caustic {

[[nodiscard]] ReceiverLobes untextured_lobes(const Material& material);
[[nodiscard]] ReceiverLobes receiver_lobes(const Scene& scene, uint32_t triangle, Vec2d uv);
/// With the normals of its clearcoat and its soft terminator too.
[[nodiscard]] ReceiverLobes receiver_lobes(const Scene& scene, const Hit& hit);
/// Without its normal.
[[nodiscard]] Clearcoat clearcoat_at(const Scene& scene, uint32_t triangle, Vec2d uv);

// A path goes on from one side of a translucent surface. There it is a diffuse receiver like any other, so these turn
// the hit to that side.
[[nodiscard]] inline bool is_translucent(const Scene& scene, const Hit& hit) {
    return scene.traits.translucent && !hit.in_medium() && scene.material_of(hit.triangle).lobes().passing;
}
[[nodiscard]] ReceiverBsdf pass_to_far_side(const Scene& scene, Hit& hit);
/// By the light that each side takes, and with the colour over that chance. `random` lies in [0, 1).
[[nodiscard]] ReceiverBsdf choose_side(const Scene& scene, Hit& hit, double random);

/// The value of a map of the triangle's material, or of one of its other layers.
[[nodiscard]] Rgb map_value(const Scene& scene, uint32_t triangle, Vec2d uv, const TextureMap& map);

/// Of a rough specular surface's GGX lobes.
[[nodiscard]] double specular_alpha(const Scene& scene, uint32_t triangle, Vec2d uv);
/// What a specular surface's colour map leaves of the light at an event.
[[nodiscard]] Rgb mapped_tint(const Scene& scene, uint32_t triangle, Vec2d uv, Event event);

/// The radiance that leaves the outside.
[[nodiscard]] Rgb emission_at(const Scene& scene, uint32_t triangle, Vec2d uv);

/// A triangle's unit outward normals, turned by its material's normal map and bump map.
class MappedNormals {
public:
    /// `slot` is that of the normal map. A clearcoat's has no bumps.
    MappedNormals(const Scene& scene, Placed placed, Material::Slot slot = Material::normal_map);
    [[nodiscard]] Vec3d at(Vec2d uv) const { return normalized(unnormalised(uv)); }
    /// With one map on a flat triangle, this is bilinear between the centres of the texels, or of a bump map's
    /// quarters.
    [[nodiscard]] Vec3d unnormalised(Vec2d uv) const;

private:
    Triangle triangle_;
    const Material& material_;
    Material::Slot slot_;
    std::optional<std::array<Corner, 3>> tangents_;  ///< If the mesh gives any.
    Triangle2 in_texture_;
    /// Of the position, along the texture coordinates.
    Vec3d per_u_;
    Vec3d per_v_;
};

/// The unit shading normal on the ray's side.
[[nodiscard]] inline Vec3d shading_normal(const Scene& scene, const Hit& hit) {
    if (!scene.has_mapped_normals(hit.triangle)) return interpolated_normal(scene.triangle(hit.placed()), hit);
    return MappedNormals(scene, hit.placed()).at(hit.uv) * (hit.inside ? -1 : 1);
}

/// The normal that a receiver is shaded with. A glossy lobe needs it to face the viewer, which a shading normal may
/// not.
[[nodiscard]] inline Vec3d receiver_normal(const Vec3d& shading, const Vec3d& facing, const ReceiverLobes& lobes,
                                           const Vec3d& to_viewer) {
    return either(dot(shading, to_viewer) * (lobes.alpha + lobes.clearcoat.weight) < 0, facing, shading);
}

[[nodiscard]] inline ReceiverBsdf receiver_bsdf(const Scene& scene, const Hit& hit, const Vec3d& to_viewer) {
    if (hit.in_medium()) return {ReceiverLobes::of_medium(hit.medium->anisotropy), {}, to_viewer};
    const ReceiverLobes lobes = receiver_lobes(scene, hit);
    return {lobes, receiver_normal(shading_normal(scene, hit), hit.facing, lobes, to_viewer), to_viewer};
}

}  // namespace caustic
