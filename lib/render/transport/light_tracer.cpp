#include "render/transport/light_tracer.h"

#include "render/transport/roulette.h"
#include "render/transport/wavelengths.h"

namespace caustic {
namespace {

/// Of the bounces off a receiver. The other directions then have at most twice their variance.
constexpr double most_guided_share = 0.5;

/// The paths of one packet, in step.
class LightPacket {
public:
    LightPacket(const World& world, const Emitter& emitter, const Wave& wave, LightVertexSink& sink)
        : world_(world),
          scene_(world.scene),
          emitter_(emitter),
          wave_(wave),
          sink_(sink),
          wave_key_(mix(wave.seed, wave.number)),
          lattice_(wave.seed, wave.sample),
          choice_offset_(Sequence(uint32_t(wave_key_ >> 32), wave.sample).next()) {}

    void trace(uint32_t first, uint32_t count, RayCounts& rays) {
        rays.first += count;
        for (unsigned lanes = start(first, count); lanes != 0;) {
            RayPacket packet;
            for_each_lane(lanes, [&](size_t i) {
                Lane& lane = lanes_[i];
                if (!scatter(lane, first + uint32_t(i))) {
                    lanes &= ~lane_bits[i];
                    return;
                }
                packet.origin.set(i, lane.path.hit->leaving(lane.path.direction));
                packet.direction.set(i, lane.path.direction);

                ++(lane.receivers > 0 && !lane.direct ? rays.bounced : rays.first);
            });
            // After one event the rays have parted so far that they are faster one by one.
            const RoughHits hits = world_.tracer.trace(packet, lanes);
            for_each_lane(lanes, [&](size_t i) {
                LightPath& path = lanes_[i].path;
                path.advance(scene_, world_.tracer.exact(hits, i, path.hit->position, path.direction));
                if (!path.hit) lanes &= ~lane_bits[i];
            });
        }
    }

private:
    struct Lane {
        LightPath path;
        Sequence sequence{0, 0};
        int surfaces = 0;
        int receivers = 0;
        int depth = 0;  ///< As LightVertex has it.
        bool owned = false;
        bool direct = false;    ///< Its first event is on a receiver.
        double irradiance = 0;  ///< See LightVertex::source_irradiance.
        NestedChoice choice;
    };

    /// Returns the lanes whose first points are lit.
    unsigned start(uint32_t first, uint32_t count) {
        PacketOf<Segment> ways{};
        unsigned aimed = 0;
        unsigned arrived = 0;
        for (uint32_t i = 0; i < count; ++i) {
            const uint32_t index = first + i;
            Lane& lane = lanes_[i];
            // Choices are stratified over neighbouring paths, and a path's place in its stratum over the samples.
            lane.sequence = {uint32_t(mix(wave_key_, ~uint64_t(wave_.sample))), index};
            const uint64_t bits = mix(wave_key_, uint64_t(wave_.sample) << 32 | index);
            const double place =
                (index + Sequence(uint32_t(mix(~wave_key_, index)), wave_.sample).next()) / wave_.paths;
            const Emitter::Start from = emitter_.start(
                place, {double(bits >> 32) * 0x1p-32, double(uint32_t(bits)) * 0x1p-32}, wave_.paths, hint_);
            const Vec2d on_light = scene_.light(from.light).has_extent() ? lane.sequence.next_pair() : Vec2d{0.5, 0.5};
            lane.surfaces = lane.receivers = lane.depth = 0;
            lane.direct = from.triangle == Emitter::anywhere;
            // Steps of the golden ratio are even over any run of neighbours.
            const double turn = choice_offset_ + index * (std::numbers::phi - 1);
            lane.choice = NestedChoice(turn - std::floor(turn));
            if (lane.direct) {
                if (lane.path.leave(scene_, world_.tracer, from.light,
                                    scene_.light(from.light).emit(scene_, on_light, from.uv), wavelength(lane)))
                    arrived |= lane_bits[i];
            } else if (const auto way = lane.path.aim(scene_, world_.tracer, from.light, from.triangle, from.uv,
                                                      on_light, wavelength(lane))) {
                ways[i] = *way;
                aimed |= lane_bits[i];
            }
            lane.path.etendue *= from.weight * wave_.share / wave_.paths;
        }
        const unsigned blocked = aimed != 0 ? world_.tracer.blocked({ways.data(), count}) : 0;
        for_each_lane(aimed, [&](size_t i) {
            if (lanes_[i].path.arrive(scene_, world_.tracer, ways[i], (blocked & lane_bits[i]) != 0))
                arrived |= lane_bits[i];
        });
        return arrived;
    }

    Wavelength wavelength(Lane& lane) const {
        if (!scene_.traits.disperses) return {};
        const double random = lane.sequence.next();
        return wave_.on_lattice ? lattice_.choose(random) : WavelengthLattice::any(random);
    }

    /// False if the path ends at its hit.
    bool scatter(Lane& lane, uint32_t index) {
        ++lane.surfaces;
        const bool goes_on = scene_.material_of(lane.path.hit->triangle).specular() ? scatter_specularly(lane)
                                                                                    : scatter_on_receiver(lane, index);
        return goes_on && survives(lane.path.throughput, 1, lane.surfaces,
                                   lane.receivers > 0 ? 0 : free_specular_events, lane.sequence);
    }

    bool scatter_specularly(Lane& lane) const {
        LightPath& path = lane.path;
        const int before = path.events;
        lane.choice.renew_if_spent(lane.sequence);
        if (path.scatter_randomly(scene_, lane.choice) == 0) return false;
        if (lane.receivers > 0) {
            lane.depth += path.events - before;
            return lane.depth < world_.options.max_depth;
        }
        return takes_unlisted(path) || world_.routing.may_be_listed(path.key.tuple.chain, path.events);
    }

    /// A light without a size casts the caustics of the listed chains only.
    [[nodiscard]] bool takes_unlisted(const LightPath& path) const {
        return world_.options.only == Only::all && scene_.light(path.key.light).has_extent();
    }

    /// Shadows aside. Only a survey asks for it.
    [[nodiscard]] double direct_irradiance(Lane& lane) const {
        if (!wave_.surveys) return 0;
        const Hit& hit = *lane.path.hit;
        const Incidence light =
            scene_.light(lane.path.key.light).sample(scene_, hit.position, lane.sequence.next_pair());
        return mean(light.emission) * light.falloff * std::abs(dot(light.to_light, hit.facing));
    }

    bool scatter_on_receiver(Lane& lane, uint32_t index) {
        LightPath& path = lane.path;
        const Hit& hit = *path.hit;
        const bool first = lane.receivers++ == 0;
        // Direct light belongs to camera paths.
        const bool direct = first && path.events == 0;
        const bool listed =
            first && !direct && world_.routing.is_listed(path.key.light, path.key.tuple.chain, path.events);
        if (first) {
            if (!direct && !listed && !takes_unlisted(path)) return false;
            lane.depth = listed ? 0 : path.events;
            lane.owned = listed && world_.solves() && world_.is_owned(path.key, hit);
        }
        const Vec3d to_light = -path.direction;
        const Vec3d normal = shading_normal(scene_, hit);
        // Light is shaded by the shading normal, and arrives through the triangle (Veach 1997, section 5.3).
        const double correction = dot(to_light, normal) / dot(to_light, hit.facing);
        if (!(correction > 0 && correction < infinity) || lane.depth >= world_.options.max_depth) return false;
        const ReceiverBsdf bsdf(receiver_lobes(scene_, hit.triangle, hit.uv), normal, to_light);
        path.etendue *= correction;
        if (first) lane.irradiance = direct ? direct_irradiance(lane) : 0;
        const Vec2d on_lens = scene_.camera.lens_radius > 0 ? lane.sequence.next_pair() : Vec2d{};
        if (!direct && (wave_.surveys || !(first && lane.owned && world_.routing.solving.everywhere())))
            sink_.add({path, bsdf, path.emission * path.throughput * path.etendue, index, lane.depth, first, listed,
                       lane.owned, on_lens, lane.irradiance * mean(path.throughput)});
        if (world_.options.only != Only::all || ++lane.depth >= world_.options.max_depth) return false;
        if (first && !direct && wave_.bounce_survival < 1) {
            lane.choice.renew_if_spent(lane.sequence);
            if (!lane.choice.take(wave_.bounce_survival)) return false;
            path.etendue /= wave_.bounce_survival;
        }
        lane.choice = {};
        const CasterGuide::View view = world_.guide.view_from(hit);
        const double guided = direct ? 0 : std::min(view.rays(), most_guided_share);
        Vec2d random = lane.sequence.next_pair();
        const bool toward_casters = random.x < guided;
        random.x = toward_casters ? random.x / guided : (random.x - guided) / (1 - guided);
        path.direction = toward_casters ? view.sample(random) : bsdf.sample(random);
        const double pdf = std::lerp(bsdf.pdf(path.direction), guided > 0 ? view.pdf(path.direction) : 0, guided);
        if (dot(path.direction, normal) <= 0) return false;
        const double cosine = dot(path.direction, hit.facing);
        if (!(pdf > 0 && cosine > 0)) return false;
        path.throughput = path.throughput * bsdf.evaluate(path.direction) * (cosine / pdf);
        return true;
    }

    const World& world_;
    const Scene& scene_;
    const Emitter& emitter_;
    const Wave& wave_;
    LightVertexSink& sink_;
    uint64_t wave_key_;
    WavelengthLattice lattice_;
    double choice_offset_;
    Emitter::Hint hint_;
    PacketOf<Lane> lanes_;
};

}  // namespace

RayCounts trace_light_paths(const World& world, const Emitter& emitter, const Wave& wave, uint32_t begin, uint32_t end,
                            LightVertexSink& sink) {
    LightPacket packet(world, emitter, wave, sink);
    RayCounts rays;
    for (uint32_t first = begin; first < end; first += packet_size)
        packet.trace(first, std::min<uint32_t>(packet_size, end - first), rays);
    return rays;
}

}  // namespace caustic
