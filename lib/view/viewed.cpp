#include "view/viewed.h"

#include <tbb/parallel_for.h>

#include "io/hash.h"
#include "math/statistics.h"
#include "scene/transmittance.h"
#include "view/camera_path.h"

namespace caustic {
namespace {

constexpr size_t points_in_blob = 12;
/// Stands for every receiver's, so that no colour has a say.
constexpr double albedo = 0.6;
/// Over the distance: the spacing of a point that a bounce finds, if it has no neighbours to tell.
constexpr double bounce_spread = 0.1;
/// Their share, which lies below Viewed::bounce_reach.
constexpr double short_bounces = 0.1;
/// Enough for some to lie in a patch of sun that is a hundredth of a room.
constexpr size_t most_samples = 2048;
/// The unshadowed light only sets a scale.
constexpr size_t lit_points = 256;

/// Nothing shows on a surface that is black, whatever its textures are.
bool is_black(const Material& material) {
    return material.colour == Rgb{} && material.has_plain_lobes() &&
           !(material.lobes().diffuse && material.lobes().microfacet);
}

/// A point in the first medium that scatters a camera ray.
struct Scattering {
    Cloud::Point point{};
    Viewed::Haze haze;
    bool through_specular = false;
};

Scattering scattering_on(const Scene& scene, const RayTracer& tracer, const Flight& flight, CameraPath& path) {
    /// Beyond so many optical depths, little is seen.
    constexpr double seen_depth = 3;
    const Medium& medium = *flight.stretch().medium;
    const double distance = flight.sample(path.sequence.next());
    const Vec3d position = flight.point(distance).position;
    const double weight = mean(path.throughput * flight.scattered(distance)) / flight.pdf(distance);
    const double seen = std::min(flight.stretch().length, seen_depth / mean(medium.extinction));
    const auto light = size_t(path.sequence.next() * double(scene.light_count()));
    const Incidence incidence = scene.light(light).sample(scene, position, path.sequence.next_pair());
    const Segment way = Segment::toward(position, incidence);
    const bool lit =
        incidence.falloff > 0 && transmittance(scene, tracer, way, tracer.blocked(way), path.media, Leg::from_receiver);
    return {{position, 0, Vec2d{1, 1} * (weight / (4 * mean(medium.scattering)))},
            {seen, -std::expm1(-seen * mean(medium.scattering)), length(position - path.first_ray.origin), double(lit)},
            path.through_specular};
}

/// From what its ray meets. Also sets `scattering`, if that is not null.
std::optional<Hit> next_receiver(const Scene& scene, const RayTracer& tracer, CameraPath& path,
                                 const std::optional<Hit>& first, Scattering* scattering = nullptr) {
    const auto travel = [&](CameraPath&, const std::optional<Hit>& next) {
        path.face(scene, next);
        if (scattering != nullptr && scattering->haze.length == 0)
            if (const std::optional<Flight> flight = path.flight(scene, Flight::By::extinction))
                *scattering = scattering_on(scene, tracer, *flight, path);
        path.reach(scene);
    };
    const auto turn = [&](CameraPath&, SpecularVertex& vertex) {
        vertex.draw_microfacet(path.sequence);
        return path.scatter(scene, vertex, path.choose(vertex)) && path.survives();
    };
    travel(path, first);
    walk_to_receiver(scene, tracer, path, turn, travel);
    return path.hit;
}

}  // namespace

Viewed::Viewed(const Scene& scene, const RayTracer& tracer, std::span<const Camera> cameras, uint32_t rays,
               double direct_worth) {
    std::vector<Cloud::Point> found(cameras.empty() ? 0 : rays);
    std::vector<Cloud::Point> further(found.size());
    std::vector<float> reaches(found.size());
    std::vector<Scattering> scatterings(scene.traits.scatters ? found.size() : 0);
    const auto count = uint32_t(cameras.size());
    std::vector<std::optional<Sample>> kept(std::min(found.size(), most_samples));
    tbb::parallel_for(uint32_t(0), std::min(count, rays), [&](uint32_t view) {
        const Camera& camera = cameras[view];
        const MediumStack media =
            scene.traits.tracks_media()
                ? media_around(scene, tracer, camera.position + camera.forward * camera.near, RayKind::camera)
                : MediumStack{};
        const uint32_t own_rays = (rays - view + count - 1) / count;
        tbb::parallel_for(uint32_t(0), own_rays, [&](uint32_t i) {
            Sequence sequence(view, i);
            const Vec2d place = sequence.next_pair();
            const CameraRay ray =
                camera.ray({place.x * camera.width, place.y * camera.height}, camera.lens_offset(sequence.next_pair()));
            CameraPath path;
            path.restart(ray, {media, camera.hidden_length(ray.direction), 1, camera.whole_length(ray.direction)},
                         sequence);
            path.wavelength = Wavelength::sample(path.sequence.next());
            const std::optional<Hit> hit =
                next_receiver(scene, tracer, path, tracer.trace(camera, ray),
                              scatterings.empty() ? nullptr : &scatterings[size_t(i) * count + view]);
            if (!hit || is_black(scene.material_of(hit->triangle))) return;
            const Vec2d weights{path.through_specular ? 1.0 / rays : direct_worth / rays, 1.0 / rays};
            const double spacing =
                camera.footprint(hit->position) * std::sqrt(1.0 * camera.width * camera.height / rays);
            found[size_t(i) * count + view] = {hit->position, spacing, weights * mean(path.throughput)};

            const ReceiverBsdf matte({grey(albedo)}, hit->facing, hit->facing);
            const Vec3d direction = matte.sample(path.sequence.next_pair());
            ++path.receivers;
            if (!path.bounce(matte, direction, matte.pdf(direction))) return;
            const std::optional<Hit> next = next_receiver(scene, tracer, path, tracer.trace(*hit, direction));
            if (size_t(i) * count + view < kept.size()) kept[size_t(i) * count + view] = {*hit, next};
            if (!next) return;
            const double distance = length(next->position - hit->position);
            further[size_t(i) * count + view] = {next->position, bounce_spread * distance,
                                                 weights * mean(path.throughput)};
            reaches[size_t(i) * count + view] = float(distance / (camera.footprint(hit->position) * camera.width));
        });
    });
    for (const std::optional<Sample>& sample : kept)
        if (sample) samples.push_back(*sample);
    const auto is_void = [](const Cloud::Point& point) { return !(point.weights.x > 0); };
    std::erase_if(found, is_void);
    std::erase_if(further, is_void);
    if (!found.empty()) open_share = 1 - double(further.size()) / double(found.size());
    std::erase(reaches, 0);
    bounce_reach = quantile(reaches, short_bounces);
    bounced = Cloud(std::move(further), points_in_blob);
    const size_t stride = found.size() / lit_points + 1;
    for (size_t i = 0; i < found.size(); i += stride)
        for (const auto& lamp : scene.lamps) {
            const Incidence light = lamp->sample(scene, found[i].position, {0.5, 0.5});
            unshadowed_light += mean(light.emission) * light.falloff * found[i].weights.y * double(stride);
        }
    for (const Cloud::Point& point : found) centre += point.position / double(found.size());
    points = Cloud(std::move(found), points_in_blob);

    std::erase_if(scatterings, [](const Scattering& one) { return !(one.point.weights.y > 0); });
    if (scatterings.empty()) return;
    std::vector<Cloud::Point> scattered;
    const double share = 1 / double(scatterings.size());
    haze.chance = 0;
    for (const auto& [point, its_haze, through_specular] : scatterings) {
        const Vec2d weights{point.weights.x * (through_specular ? 1 : direct_worth), point.weights.y};
        const double spacing = its_haze.length / std::cbrt(rays);
        scattered.push_back({point.position, spacing, weights * (1.0 / rays)});
        haze.length += its_haze.length * share;
        haze.chance += its_haze.chance * share;
        haze.lit += its_haze.lit * share;
        haze.distance += its_haze.distance * share;
        if (points.empty()) centre += point.position * share;
    }
    in_media = Cloud(std::move(scattered), points_in_blob, Cloud::Spread::in_space);
}

uint64_t digest_of(std::span<const Camera> cameras) {
    Hasher hasher;
    for (const Camera& c : cameras) {
        // Adding zero turns -0 into 0.
        const Vec3d zero;
        hasher.add(c.perspective, c.position + zero, c.forward + zero, c.up + zero, c.view_width, c.width, c.height,
                   c.lens_radius, c.lens_radius > 0 ? c.focus_distance : 0);
    }
    return std::max<uint64_t>(hasher.value(), 1);
}

}  // namespace caustic
