#include "render/transport/lighting.h"

#include "scene/transmittance.h"

namespace caustic {
namespace {

/// A light that gives more than 1 / this of a point's unshadowed light always gets a shadow ray: on a first receiver,
/// and on a later one. Choosing among lamps of several colours is noisy, and their rays are cheap in a packet.
constexpr double first_effort = 48;
constexpr double later_effort = 1.5;
constexpr size_t least_rays_in_packet = 5;
/// See Light::wastes_samples.
constexpr int draws_per_ray = 4;
/// Weighing this many lights at each point costs about four shadow rays, and leaves less noise than a tree.
constexpr size_t most_without_tree = 64;

std::vector<uint32_t> lights_for_tree(const Scene& scene) {
    std::vector<uint32_t> lights;
    for (uint32_t i = 0; i < scene.light_count(); ++i)
        if (scene.light(i).bounding_box()) lights.push_back(i);
    if (lights.size() <= most_without_tree) lights.clear();
    return lights;
}

}  // namespace

Lighting::Lighting(const Scene& scene, const RayTracer& tracer)
    : scene_(scene), tracer_(tracer), tree_(scene, lights_for_tree(scene)) {
    for (uint32_t i = 0; i < scene.light_count(); ++i) {
        const Light& light = scene.light(i);
        if (light.has_extent()) (light.is_background() ? has_background_ : has_foreground_) = true;
        has_backdrop_ = has_backdrop_ || (light.is_background() && light.visible_to.has(RayKind::camera));
        samples_extents_ = samples_extents_ || (light.has_extent() && light.is_sampled());
        if (!tree_.empty() && light.bounding_box()) continue;
        if (light.is_sampled()) sampled_.push_back(i);
        if (light.has_extent()) with_extent_.push_back(i);
    }
}

template <class Shade, class Media>
int Lighting::sample(const Hit& hit, bool two_sided, const Shade& shade, const Media& media_toward, Leg leg, bool first,
                     const Collect& collect, Sequence& sequence) const {
    struct LightCandidate {
        Incidence incidence;
        Rgb reflected;
        uint32_t light;
    };
    thread_local std::vector<LightCandidate> storage;
    // With room for the tree's light, and for a spare draw.
    if (storage.size() < sampled_.size() + 2) storage.resize(sampled_.size() + 2);
    LightCandidate* candidates = storage.data();
    size_t count = 0;
    const Vec2d on_light = samples_extents_ ? sequence.next_pair() : Vec2d{};
    const RayKind kind = leg == Leg::in_sight ? RayKind::specular : RayKind::light;
    double total = 0;
    const auto consider = [&](uint32_t light, double probability) {
        const Light& source = scene_.light(light);
        if (!source.visible_to.has(kind)) return;
        const int draws = first && source.wastes_samples() ? draws_per_ray : 1;
        // One of the draws stands for all, chosen by its light (Talbot et al. 2005).
        NestedChoice choice(draws > 1 ? sequence.next() : 0);
        LightCandidate& kept = candidates[count];
        double sum = 0;
        for (int draw = 0; draw < draws; ++draw) {
            // Made in place, as copying it would wait for the stores that have just written it.
            LightCandidate& drawn = candidates[count + size_t(draw > 0)];
            const Vec2d place = draws > 1 ? Vec2d{(draw + on_light.x) / draws, on_light.y} : on_light;
            const Incidence& incidence = *new (&drawn.incidence) Incidence(source.sample(scene_, hit.position, place));
            if (!(incidence.falloff > 0) || (!two_sided && dot(incidence.to_light, hit.facing) <= 0)) continue;
            drawn.reflected = incidence.emission * shade(incidence.to_light) * incidence.falloff;
            const double brightness = mean(drawn.reflected);
            if (!(brightness > 0)) continue;
            sum += brightness;
            if (draw > 0 && choice.take(brightness / sum)) kept = drawn;
        }
        if (sum == 0) return;
        if (draws > 1 || probability < 1) {
            sum /= probability * draws;
            kept.reflected = kept.reflected * (sum / mean(kept.reflected));
        }
        kept.light = light;
        ++count;
        total += sum;
    };
    for (const uint32_t light : sampled_) consider(light, 1);
    if (!tree_.empty())
        if (const auto choice = tree_.choose(hit.position, two_sided ? Vec3d{} : hit.facing, sequence.next()))
            consider(choice->light, choice->probability);

    double pick = sampled_.size() + size_t(!tree_.empty()) > 1 ? sequence.next() : 0;
    const double effort = first ? first_effort : later_effort;
    thread_local PacketOf<Segment> ways;
    PacketOf<const LightCandidate*> chosen;
    size_t waiting = 0;
    int rays = 0;
    const auto trace = [&] {
        const unsigned blocked = waiting >= least_rays_in_packet ? tracer_.blocked({ways.data(), waiting}) : 0;
        for (size_t i = 0; i < waiting; ++i) {
            const bool met = waiting >= least_rays_in_packet ? (blocked & lane_bits[i]) != 0 : tracer_.blocked(ways[i]);
            if (const auto passed = transmittance(scene_, tracer_, ways[i], met, media_toward(ways[i].direction), leg))
                collect(chosen[i]->light, chosen[i]->incidence, chosen[i]->reflected * passed->factor);
        }
        waiting = 0;
    };
    for (LightCandidate& one : std::span(candidates, count)) {
        // A bright light may be shadowed, so a dim one keeps a fair chance.
        const double probability = std::min(effort * mean(one.reflected) / total + 1 / double(count), 1.0);
        if ((pick -= probability) >= 0) continue;
        pick += 1;
        ++rays;
        one.reflected = one.reflected / probability;
        chosen[waiting] = &one;
        ways[waiting] = Segment::toward(hit.leaving(one.incidence.to_light), one.incidence);
        ways[waiting].kind = kind;
        if (++waiting == packet_size) trace();
    }
    trace();
    return rays;
}

int Lighting::sample(const Hit& hit, const ReceiverBsdf& bsdf, CameraPath& path, bool first,
                     const Collect& collect) const {
    return sample(
        hit, hit.in_medium(), [&](const Vec3d& to_light) { return bsdf.shade(to_light); },
        [&](const Vec3d&) -> const MediumStack& { return path.media; }, path.leg, first, collect, path.sequence);
}

int Lighting::sample(const SpecularVertex& vertex, CameraPath& path, const Collect& collect) const {
    const auto shade = [&](const Vec3d& to_light) {
        const RoughEvent way = vertex.toward(to_light);
        const double gain = vertex.media_toward(to_light, path.media).gain(path.leg) / path.media.gain(path.leg);
        return way.density * (path.radiance_factor(vertex, way.event, to_light) * gain);
    };
    return sample(
        vertex.hit(), vertex.interface().eta() > 0, shade,
        [&](const Vec3d& to_light) { return vertex.media_toward(to_light, path.media); }, path.leg, path.depth == 0,
        collect, path.sequence);
}

}  // namespace caustic
