#include "view/camera_path.h"

#include "view/roulette.h"

namespace caustic {

std::optional<Flight> CameraPath::flight(const Scene& scene, Flight::By by) const {
    const Segment way = way_to(hit ? hit->distance : infinity);
    const Stretch stretch(scene, media, way);
    if (!stretch.scatters()) return {};
    const Flight found(way, stretch, throughput, by);
    return found.chance() > 0 ? std::optional(found) : std::nullopt;
}

void CameraPath::stop_at(Hit point) {
    const auto clearance = [&](const Hit& surface) {
        return std::abs(dot(point.position - surface.position, surface.facing));
    };
    point.distance += passed;
    clearances = {depth > 0 && !vertex.in_medium() ? clearance(vertex) : infinity, hit ? clearance(*hit) : infinity};
    ++scatterings;
    hit = point;
}

void CameraPath::fly_through_medium(const Scene& scene) {
    const std::optional<Flight> through = flight(scene, Flight::By::scattering);
    if (!through)
        reach(scene);
    else if (const std::optional<Hit> point = through->cross(sequence.next(), throughput))
        stop_at(*point);
    else if (is_held_out)
        hit.reset();
    else
        surfaces += int(hit.has_value());
}

bool CameraPath::scatter(const Scene& scene, const SpecularVertex& specular, Event event) {
    const Vec3d arrival = direction;
    boundable = boundable && specular.is_boundable(event);
    ways = ways - 1 < INT32_MAX && !specular.is_rough() ? 2 * ways + uint32_t(event) : 0;
    if (specular.take(event, *this)) {
        record(scene, specular, event, arrival);
        return true;
    }
    if (leg != Leg::in_sight) return false;
    const SpecularVertex::StandIn flat = specular.stand_in(event);
    if (flat.masking == 0 || !flat.vertex.take(flat.event, *this)) return false;
    throughput = throughput * flat.masking;
    record(scene, flat.vertex, flat.event, arrival);
    return true;
}

void CameraPath::record(const Scene& scene, const SpecularVertex& specular, Event event, const Vec3d& arrival) {
    const Hit& here = specular.hit();
    if (ray_kind == RayKind::camera && !specular.interface().is_void()) ray_kind = RayKind::specular;
    if (!specular.is_event(event)) {
        passed = here.distance;
        return;
    }
    farthest = infinity;
    flattened = specular.is_flattened();
    throughput = throughput * radiance_factor(specular, event, direction);
    eta_scale /= squared(specular.interface().eta(event));
    through_rough = through_rough || specular.is_rough();
    if (tracks_footprint && receivers == 0) {
        if (!through_specular) footprint.start(scene.camera, arrival);
        footprint.scatter(specular, arrival, direction);
    }
    if (events < max_chain_length) {
        faces[events] = Face::of(specular.face().index, here.inside != (event == Event::refract));
        face_uv = specular.face().uv;
        chain = chain.after(event);
    }
    ++events;
    ++depth;
    through_specular = through_specular || receivers == 0;
    vertex = here;
    origin = here.position;
    passed = 0;
}

bool CameraPath::bounce(const ReceiverBsdf& bsdf, const Vec3d& way, double pdf) {
    vertex = *hit;
    origin = vertex.position;
    passed = 0;
    direction = way;
    begin_leg();
    if (!(pdf > 0) || vertex.cosine(direction) <= 0) return false;
    throughput = throughput * bsdf.shade(direction) / pdf;
    if (vertex.in_medium() && !survives_scattering(throughput, scatterings, sequence)) return false;
    choice = {};
    events = 0;
    chain = {};
    boundable = true;
    return true;
}

bool CameraPath::survives(double patience) {
    // The first bounces off a receiver carry most of the indirect light, and roulette on them would cost more than it
    // saves.
    if (receivers > 1) return caustic::survives(throughput, eta_scale / patience, surfaces, 0, sequence);
    return caustic::survives(throughput, eta_scale, surfaces, free_specular_events, sequence);
}

PathKey CameraPath::key(const Scene& scene, uint32_t light, Vec2d on_light) const {
    PathKey result{light, {}, face_uv, {chain}, boundable && events <= max_chain_length};
    std::reverse_copy(faces.begin(), faces.begin() + chain.length(), result.tuple.faces.begin());
    result.set_light(scene, light, on_light, wavelength);
    return result;
}

}  // namespace caustic
