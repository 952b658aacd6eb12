#include "scene/sight.h"

#include "math/polygon.h"
#include "scene/material/specular.h"
#include "scene/transmittance.h"

namespace caustic {
namespace {

/// What lies in view, from the lens or film up to the near plane.
class NearSpace {
public:
    explicit NearSpace(const Camera& camera) : origin_(camera.position) {
        // Twice the frame holds the filter's rim.
        const double reach = camera.view_width * std::max(1.0, double(camera.height) / camera.width);
        const double side = (camera.perspective ? reach * camera.near : reach) + 2 * camera.lens_radius;
        walls_ = {{{-camera.forward, std::max(camera.near, least_ray_offset)},
                   {camera.forward, 0},
                   {camera.right, side},
                   {-camera.right, side},
                   {camera.up, side},
                   {-camera.up, side}}};
    }

    [[nodiscard]] bool meets(const Triangle& triangle) const {
        Polygon part;
        return std::ranges::all_of(walls_, [&](const Wall& wall) {
            const auto at = [&](size_t c) { return dot(triangle.p[c] - origin_, wall.inward) + wall.margin; };
            return part.clip(Affine::through(at(0), at(1), at(2)));
        });
    }
    [[nodiscard]] bool may_meet(const Box& box) const {
        return std::ranges::all_of(walls_, [&](const Wall& wall) {
            return dot(box.centre() - origin_, wall.inward) + dot(box.size(), abs(wall.inward)) / 2 + wall.margin >= 0;
        });
    }

private:
    struct Wall {
        Vec3d inward;
        double margin;
    };
    Vec3d origin_;
    std::array<Wall, 6> walls_;
};

bool clips_any(const Scene& scene, bool (*counts)(const Material&)) {
    const NearSpace space(scene.camera);
    const auto clips = [&](uint32_t first, size_t end, uint32_t placement) {
        for (uint32_t i = first; i < end; ++i)
            if (counts(scene.material_of(i)) && space.meets(scene.triangle(Placed{i, placement}))) return true;
        return false;
    };
    for (const Mesh& mesh : scene.meshes)
        for (const uint32_t placement : scene.placements_of(mesh))
            if (space.may_meet(scene.box_of_placement(placement)) &&
                clips(mesh.first, mesh.first + mesh.count, placement))
                return true;
    return clips(0, scene.triangles.size(), Placed::as_stored);
}

}  // namespace

bool is_cutaway(const Scene& scene) {
    const Camera& camera = scene.camera;
    const bool is_pinhole = camera.perspective && camera.lens_radius == 0;
    if (camera.near == 0 && (is_pinhole || !scene.traits.tracks_media())) return false;
    return clips_any(scene, [](const Material& material) { return material.is_solid(); });
}

bool hides_anything(const Scene& scene) {
    const Camera& camera = scene.camera;
    if (camera.near == 0) return false;
    const Medium* around = holding_medium(scene, scene.camera_media);
    return scene.fog || (around != nullptr && around->extinction != Rgb{}) ||
           clips_any(scene, [](const Material&) { return true; });
}

SightStart start_in_cutaway(const Scene& scene, const RayTracer& tracer, const CameraRay& ray) {
    const Camera& camera = scene.camera;
    const MediumStack media = media_around(scene, tracer, camera.on_near_plane(ray), RayKind::camera);
    if (camera.near == 0) return {media};
    const auto index_in = [&](const MediumStack& stack) {
        const Medium* medium = holding_medium(scene, stack);
        return medium != nullptr ? medium->ior : 1;
    };
    const MediumStack at_lens =
        camera.perspective ? scene.camera_media : media_around(scene, tracer, ray.origin, RayKind::camera);
    return {media, camera.hidden_length(ray.direction), squared(index_in(at_lens) / index_in(media))};
}

std::optional<Hit> past_voids(const Scene& scene, const RayTracer& tracer, const CameraRay& ray, const Hit& first) {
    MediumStack media = start_of_sight(scene, tracer, ray).media;
    std::optional<Hit> hit = first;
    for (int passed = 0; hit && passed < most_passed; ++passed) {
        const Interface interface(scene, hit->triangle, hit->inside, media, {});
        if (!interface.is_void()) break;
        interface.cross(media);
        hit = tracer.trace(*hit, ray.direction, RayKind::camera);
    }
    return hit;
}

}  // namespace caustic
