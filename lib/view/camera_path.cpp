#include "view/camera_path.h"

#include "view/roulette.h"

namespace caustic {

bool CameraPath::scatter(const Scene& scene, const Hit& hit) {
    const SpecularVertex specular(scene, hit, *this);
    if (specular.interface().eta() > 0) choice.renew_if_spent(sequence);
    return scatter(scene, hit, specular, specular.choose(choice));
}

bool CameraPath::scatter(const Scene& scene, const Hit& hit, const SpecularVertex& specular, Event event) {
    const Vec3d back = -direction;
    boundable = boundable && specular.is_boundable(event);
    if (!specular.take(event, *this)) return false;
    ways = ways - 1 < INT32_MAX ? 2 * ways + uint32_t(event) : 0;
    if (!specular.is_event(event)) {
        passed = hit.distance;
        return true;
    }
    const double ratio = event == Event::refract ? 1 / specular.interface().eta() : 1;
    throughput = throughput * (ratio * ratio);
    eta_scale *= ratio * ratio;
    if (tracks_footprint && receivers == 0) {
        if (!through_specular) footprint.start(scene.camera, -back);
        footprint.scatter(specular, -back, direction);
    }
    // On its way to a receiver, light keeps its flux through the triangle itself, while étendue is kept about the
    // shading normal (Veach 1997, section 5.3). So a path carries the same light whichever end it is traced from.
    if (receivers > 0)
        throughput =
            throughput * (std::abs(dot(direction, hit.facing) * dot(back, specular.normal())) /
                          std::max(std::abs(dot(back, hit.facing) * dot(direction, specular.normal())), 1e-30));
    if (events < max_chain_length) {
        faces[events] = Face::of(specular.face().index, hit.inside != (event == Event::refract));
        face_uv = specular.face().uv;
        chain = chain.after(event);
    }
    ++events;
    ++depth;
    through_specular = through_specular || receivers == 0;
    vertex = hit;
    origin = hit.position;
    passed = 0;
    return true;
}

bool CameraPath::scatter(const Hit& hit, const ReceiverBsdf& bsdf, const Vec3d& way, double pdf) {
    origin = hit.position;
    passed = 0;
    direction = way;
    vertex = hit;
    if (!(pdf > 0) || dot(direction, hit.facing) <= 0) return false;
    throughput = throughput * bsdf.shade(direction) / pdf;
    choice = {};
    events = 0;
    chain = {};
    boundable = true;
    return true;
}

bool CameraPath::survives() {
    // The first bounces off a receiver carry most of the indirect light, and roulette on them would cost more than it
    // saves.
    return caustic::survives(throughput, eta_scale, surfaces, receivers > 1 ? 0 : free_specular_events, sequence);
}

PathKey CameraPath::key(const Scene& scene, uint32_t light, Vec2d on_light) const {
    PathKey result{light, {}, face_uv, {chain}, boundable && events <= max_chain_length};
    std::reverse_copy(faces.begin(), faces.begin() + chain.length(), result.tuple.faces.begin());
    result.set_light(scene, light, on_light, wavelength);
    return result;
}

}  // namespace caustic
