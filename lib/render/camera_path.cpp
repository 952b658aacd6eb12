#include "render/camera_path.h"

#include "grid/piece.h"
#include "scene/bsdf.h"

namespace caustic {

bool CameraPath::scatter(const Scene& scene, const Hit& hit) {
    const Material& material = scene.material_of(hit.triangle);
    const Vec3d back = -direction, normal = shading_normal(scene, hit);
    const double cosine = dot(back, normal);
    if (cosine <= 0) return false;
    const Rgb reflected = reflectance(material, cosine, hit.inside);
    Event event = Event::reflect;
    if (material.type != MaterialType::dielectric) {
        throughput = throughput * reflected;
    } else if (sequence.next() >= reflected.x) {
        event = Event::refract;
    }
    if (event == Event::refract) {
        const double eta = material.relative_index(hit.inside);
        const std::optional<Vec3d> refracted = refract(back, normal, eta);
        if (!refracted) return false;
        direction = normalized(*refracted);
        throughput = throughput * (eta * eta), compression *= eta * eta;
    } else {
        direction = normalized(reflect(back, normal));
    }
    const double side = dot(direction, hit.facing);
    if (event == Event::reflect ? side <= 0 : side >= 0) return false;
    // Flux is conserved through the triangle itself, and étendue about the shading normal (Veach 1997, section 5.3).
    adjoint *= std::abs(side * cosine) / std::max(std::abs(dot(back, hit.facing) * dot(direction, normal)), 1e-30);
    if (++events <= max_chain_length) chain = chain.after(event);
    origin = hit.position, bsdf_pdf = 0;
    return true;
}

bool CameraPath::survives() {
    if (depth <= (receivers > 0 ? 2 : 8)) return true;
    // Below 1 in the end, so that light between perfect mirrors stops.
    const double survival = std::min(max_component(throughput) / compression, depth > 32 ? 0.98 : 1.0);
    if (sequence.next() >= survival) return false;
    throughput = throughput / survival;
    return true;
}

Rgb colour_at(const Scene& scene, uint32_t triangle, Vec2d uv) {
    const Material& material = scene.material_of(triangle);
    if (!material.texture || scene.texture_coordinates.empty()) return material.colour;
    return material.colour * material.texture->at(widen(scene.texture_coordinates[triangle]).point(uv));
}

}  // namespace caustic
