#include "render/transport/light_tracer.h"

#include <utility>

#include "render/transport/wavelengths.h"
#include "view/roulette.h"

namespace caustic {
namespace {

/// Of the bounces off a receiver. The other directions then have at most twice their variance.
constexpr double most_guided_share = 0.5;
/// Over the typical flux. A path from where few start has more, and roulette spares it until it has lost the excess.
constexpr double heavy_path = 4;
/// Light in complex glass has seldom more events than the first of these, unless total reflection traps it.
constexpr std::array long_path_events{12, 24, 48};

/// On one way through a medium. That of a light path may be far longer than the camera's.
constexpr double most_points = 48;

/// The paths of one packet, in step.
class LightPacket {
public:
    LightPacket(const Estimator& estimator, const Wave& wave, LightVertexSink& sink)
        : estimator_(estimator),
          world_(estimator.world),
          scene_(world_.scene),
          wave_(wave),
          sink_(sink),
          wave_key_(mix(wave.seed, wave.number)),
          heavy_flux_(heavy_path * estimator.emitter.importance().typical_flux * wave.share / wave.paths),
          lattice_(wave.seed, wave.sample),
          choice_offset_(Sequence(uint32_t(wave_key_ >> 32), wave.sample).next()) {}

    void trace(uint32_t first, uint32_t count, RayCounts& rays) {
        rays[0] += count;
        for (unsigned lanes = start(first, count); lanes != 0;) {
            RayPacket packet;
            for_each_lane(lanes, [&](size_t i) {
                Lane& lane = lanes_[i];
                if (!scatter(lane)) {
                    lanes &= ~lane_bits[i];
                    return;
                }
                packet.origin.set(i, lane.path.hit->leaving(lane.path.direction));
                packet.direction.set(i, lane.path.direction);
                ++rays[size_t(lane.survivor)];
            });
            // After one event the rays have parted so far that they are faster one by one.
            const RoughHits hits = world_.tracer.trace(packet, lanes);
            for_each_lane(lanes, [&](size_t i) {
                LightPath& path = lanes_[i].path;
                advance(lanes_[i], world_.tracer.exact(hits, i, path.hit->position, path.direction));
                if (!path.hit) lanes &= ~lane_bits[i];
            });
        }
    }

private:
    struct Lane {
        LightPath path;
        Sequence sequence{0, 0};
        int surfaces = 0;
        int scatterings = 0;
        int receivers = 0;
        int depth = 0;  ///< As LightVertex has it.
        uint8_t bin = 0;
        bool emitted = false;
        double pane_density = 0;  ///< Its own part of Estimator::emitted_density, if it has come through a pane.
        bool direct = false;      ///< Its first vertex is on a receiver.
        bool survivor = false;    ///< See LightVertex.
        uint64_t key = 0;         ///< For numbers that need no stratification.
        Vec2d on_light;           ///< Random.
        Rgb unfaded;              ///< The emission of an emitted path.
        FirstVertex first;
        /// From its first receiver on; and before, once it has met a rough event after its first.
        LightSide side;
        bool has_side = false;
        double adjoint = 1;  ///< The product of its events' SpecularVertex::adjoint_factor, until its first receiver.
        Hit receiver;        ///< The last that it has left.
        int events_before = 0;  ///< That receiver.
        NestedChoice choice;
    };

    /// As in LightVertex.
    struct Landing {
        LightSide side;
        int depth;
        bool caustic;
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
            const auto [from, bin] = estimator_.emitter.start(
                place, {double(bits >> 32) * 0x1p-32, double(uint32_t(bits)) * 0x1p-32}, wave_.paths, hint_);
            const Vec2d on_light = scene_.light(from.light).has_extent() ? lane.sequence.next_pair() : Vec2d{0.5, 0.5};
            lane.surfaces = 0;
            lane.scatterings = 0;
            lane.receivers = 0;
            lane.depth = 0;
            lane.bin = bin;
            lane.emitted = from.triangle == Emitter::anywhere;
            lane.survivor = false;
            lane.has_side = false;
            lane.pane_density = 0;
            lane.adjoint = 1;
            lane.key = bits;
            lane.on_light = on_light;
            // Steps of the golden ratio are even over any run of neighbours.
            const double turn = choice_offset_ + index * (std::numbers::phi - 1);
            lane.choice = NestedChoice(turn - std::floor(turn));
            if (lane.emitted) {
                const EmittedRay ray = estimator_.emitter.emit(from.light, on_light, from.uv);
                lane.path.leave(scene_, from.light, ray, wavelength(lane));
                lane.unfaded = ray.flux;
                advance(lane, world_.tracer.trace(ray.origin, ray.direction));
                if (lane.path.hit && mean(lane.path.emission) > 0) arrived |= lane_bits[i];
            } else if (const auto way = lane.path.aim(scene_, world_.tracer, from.light, from.triangle, from.uv,
                                                      on_light, wavelength(lane))) {
                lane.first = {from.light, *lane.path.hit, lane.path.incidence};
                lane.first.aimed_density = 2 * from.share / length(scene_.triangles[from.triangle].area_normal());
                ways[i] = *way;
                aimed |= lane_bits[i];
            }
            lane.path.etendue *= wave_.share / (from.share * wave_.paths);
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

    /// Takes the path to `next`, or to where a medium scatters it on the way.
    void advance(Lane& lane, const std::optional<Hit>& next) {
        LightPath& path = lane.path;
        if (!scene_.traits.scatters) return path.advance(scene_, next);
        const Segment way = path.way_to(path.hit->position, next);
        const Stretch stretch(scene_, path.media, way);
        if (!stretch.scatters()) return path.advance(scene_, next);
        const Flight flight(way, stretch, path.throughput);
        if (lane.receivers + path.events > 0) add_points(lane, flight);
        const std::optional<Hit> point = flight.cross(lane.sequence.next(), path.throughput);
        path.hit = point ? point : next;
    }

    /// Evenly spread over the light that the medium scatters.
    void add_points(Lane& lane, const Flight& flight) {
        const JoinArea points = estimator_.points_per_scattering(*flight.stretch().medium);
        const bool sharp = lane.receivers == 0 || lane.side.sharp;
        const double count = std::min((sharp ? points.sharp : points.rough) * flight.chance(), most_points);
        const double offset = lane.sequence.next();
        for (int i = 0; i + offset < count; ++i) {
            const double distance = flight.sample((i + offset) / count);
            const Hit point = flight.point(distance);
            const std::optional<Landing> landing = land(lane, point);
            if (!landing) continue;
            add(lane, point, receiver_bsdf(scene_, point, -lane.path.direction), *landing,
                flight.scattered(distance) / (flight.pdf(distance) * count), i + 1);
        }
    }

    /// Takes an emitted path's hit for its first vertex, as a path that was aimed at it would find it. False past its
    /// range.
    bool anchor(Lane& lane) const {
        LightPath& path = lane.path;
        const Light& light = scene_.light(path.key.light);
        const Hit& hit = *path.hit;
        // A light that a ray cannot find from there has one point for each random number, wherever it is seen from.
        const std::optional<Emission> found = light.along(scene_, hit.position, -path.direction, nullptr);
        const Incidence sampled = found ? Incidence{} : light.sample(scene_, hit.position, lane.on_light);
        lane.first = found ? FirstVertex(path.key.light, hit, -path.direction, *found)
                           : FirstVertex(path.key.light, hit, sampled);
        path.key.uv = hit.uv;
        path.key.set_light(scene_, path.key.light, found ? found->on_light : sampled.on_light, path.wavelength);
        if (path.key.light >= scene_.lamps.size() || !scene_.lamps[path.key.light]->fades()) return true;
        path.emission = lane.unfaded * scene_.lamps[path.key.light]->fade(sampled.distance);
        return mean(path.emission) > 0;
    }

    /// False if the path ends at its hit.
    bool scatter(Lane& lane) {
        ++(lane.path.hit->in_medium() ? lane.scatterings : lane.surfaces);
        if (lane.emitted && lane.receivers + lane.path.events == 0 && !anchor(lane)) return false;
        const bool goes_on = is_receiver(scene_, *lane.path.hit) ? scatter_on_receiver(lane) : scatter_specularly(lane);
        // The weights know nothing of this roulette, so it spares the first bounce, as a camera path's does.
        const bool spared = lane.receivers <= 1 && !lane.survivor;
        return goes_on && survives(lane.path.throughput,
                                   std::min(heavy_flux_ / (mean(lane.path.emission) * lane.path.etendue), 1.0),
                                   lane.surfaces, spared ? free_specular_events : 0, lane.sequence);
    }

    /// Shares the path between the aimed ones and the emitted ones.
    void begin_side(Lane& lane) const {
        if (std::exchange(lane.has_side, true)) return;
        lane.side = estimator_.light_side(lane.first, lane.path.events == 0);
        const double emitted = lane.pane_density > 0 ? lane.pane_density : estimator_.emitted_density(lane.first);
        const double share = std::min(estimator_.counts.light_paths() * emitted / (lane.side.paths + 1e-300), 1.0);
        lane.path.etendue *= lane.emitted ? share : 1 - share;
    }

    void add_highlight(Lane& lane, const SpecularVertex& vertex) const {
        const LightPath& path = lane.path;
        begin_side(lane);
        if (path.events >= world_.options.max_depth || !(lane.side.paths > 0)) return;
        Random random(~lane.key + lane.surfaces);
        // With no receiver on it, the whole path lies in the camera's sight.
        const double in_sight = path.media.gain(Leg::to_camera) / path.media.gain(Leg::from_light);
        sink_.add(HighlightVertex{path, vertex, lane.side,
                                  path.emission * path.throughput * (path.etendue * lane.adjoint * in_sight), lane.bin,
                                  random.next_pair(), random.uniform()});
    }

    /// Notes an event before the first receiver. False if a rough one has no density that way, by rounding.
    bool leave_event(Lane& lane, const SpecularVertex& vertex) const {
        lane.adjoint *= vertex.adjoint_factor(lane.path.direction);
        if (!vertex.is_rough()) return true;
        const double lobe = vertex.toward(lane.path.direction).lobe;
        if (lane.path.events == 1)
            lane.first.rough_lobe = lobe;
        else if (lane.has_side)
            lane.side.merges +=
                squared(lane.side.paths * estimator_.highlight_seen_through_specular(vertex.hit()).area / lobe);
        return lobe > 0;
    }

    bool scatter_specularly(Lane& lane) const {
        LightPath& path = lane.path;
        const int before = path.events;
        lane.choice.renew_if_spent(lane.sequence);
        SpecularVertex vertex(scene_, *path.hit, path);
        const bool joins = lane.receivers == 0 && world_.joins_highlights;
        if (joins && vertex.is_rough() && before > 0) add_highlight(lane, vertex);
        vertex.draw_microfacet(lane.sequence);
        if (path.scatter_randomly(vertex, lane.choice) == 0) return false;
        if (!lane.emitted && path.events + lane.receivers == 0) {
            lane.emitted = true;
            lane.pane_density = *lane.first.aimed_density / (lane.first.irradiance * lane.first.cosine);
        }
        if (scene_.traits.rough && lane.receivers == 0 && path.events > before && !leave_event(lane, vertex))
            return false;
        if (wave_.long_survival < 1 && path.events > before && std::ranges::count(long_path_events, path.events) > 0) {
            if (lane.sequence.next() >= wave_.long_survival) return false;
            path.etendue /= wave_.long_survival;
        }
        if (lane.receivers > 0) {
            lane.depth += path.events - before;
            return lane.depth < world_.options.max_depth;
        }
        return joins || takes_unlisted(path) || world_.listing.may_be_listed(path.key.tuple.chain, path.events);
    }

    /// A light without a size casts the caustics of the listed chains only.
    [[nodiscard]] bool takes_unlisted(const LightPath& path) const {
        return world_.options.only == Only::all && scene_.light(path.key.light).has_extent();
    }

    /// What the path is on a receiver that its ray comes to. None if that light is not for light paths to bring.
    [[gnu::always_inline]] std::optional<Landing> land(Lane& lane, const Hit& hit) const {
        const LightPath& path = lane.path;
        if (lane.receivers > 0) {
            Landing landing{lane.side, lane.depth, false};
            landing.side.arrive(path.events == lane.events_before ? geometry_term(lane.receiver, hit) : 0);
            return lane.depth < world_.options.max_depth ? std::optional(landing) : std::nullopt;
        }
        const bool direct = path.events == 0;
        const bool caustic = !direct && world_.listing.is_listed(path.key.light, path.key.tuple.chain, path.events);
        const bool may_be_owned = caustic && estimator_.solves();
        const int depth = caustic ? 0 : path.events;
        if (!(direct || caustic || takes_unlisted(path)) || depth >= world_.options.max_depth ||
            (may_be_owned && world_.solves_all && world_.ownership->is_owned(path.key, hit)))
            return {};
        begin_side(lane);
        Landing landing{lane.side, depth, caustic};
        // Joins on its events serve highlights alone.
        landing.side.merges = 0;
        if (may_be_owned && !world_.solves_all)
            if (const auto owned = estimator_.owned_light_side(path.key, hit)) landing.side = *owned;
        return landing.side.paths > 0 ? std::optional(landing) : std::nullopt;
    }

    /// `point` counts from 1 along a medium, and is 0 for the path's own vertex. `share` is of the path's light.
    [[gnu::always_inline]] void add(Lane& lane, const Hit& hit, const ReceiverBsdf& bsdf, const Landing& landing,
                                    const Rgb& share, int point) {
        const LightPath& path = lane.path;
        const Vec2d on_lens = scene_.camera.lens_radius > 0 ? lane.sequence.next_pair() : Vec2d{};
        Random random(lane.key + lane.receivers + (uint64_t(point) << 32) + (uint64_t(lane.surfaces) << 40));
        const bool joins = landing.side.joinable && (point > 0 || !hit.in_medium());
        const bool thinned = lane.receivers > 0 ? !lane.direct : path.events > 0;
        sink_.add(LightVertex{path, hit, bsdf, landing.side, path.emission * path.throughput * share * path.etendue,
                              lane.bin, landing.depth, landing.caustic, thinned, lane.survivor, joins, point == 0,
                              on_lens, random.next_pair()});
    }

    bool scatter_on_receiver(Lane& lane) {
        LightPath& path = lane.path;
        const Hit& hit = *path.hit;
        path.aimed = false;
        const std::optional<Landing> landing = land(lane, hit);
        if (!landing) return false;
        const Vec3d to_light = -path.direction;
        const ReceiverBsdf bsdf = hit.in_medium() ? receiver_bsdf(scene_, hit, to_light)
                                                  : ReceiverBsdf(receiver_lobes(scene_, hit.triangle, hit.uv),
                                                                 shading_normal(scene_, hit), to_light);
        // Light is shaded by the shading normal, and arrives through the triangle (Veach 1997, section 5.3).
        const double correction = bsdf.cosine(to_light) / hit.cosine(to_light);
        if (!(correction > 0 && correction < infinity)) return false;
        path.etendue *= correction;
        add(lane, hit, bsdf, *landing, grey(1), 0);
        if (lane.receivers++ == 0) lane.direct = path.events == 0;
        lane.side = landing->side;
        lane.depth = landing->depth + 1;
        return world_.options.only == Only::all && lane.depth < world_.options.max_depth && bounce(lane, bsdf) &&
               (!hit.in_medium() || survives_scattering(path.throughput, lane.scatterings, lane.sequence));
    }

    /// The roulette at a caustic's first rough bounce.
    bool survives_rough_bounce(Lane& lane) const {
        if (lane.direct || lane.survivor) return true;
        lane.survivor = true;
        lane.choice.renew_if_spent(lane.sequence);
        lane.path.etendue /= wave_.bounce_survival;
        return lane.choice.take(wave_.bounce_survival);
    }

    bool bounce(Lane& lane, const ReceiverBsdf& bsdf) const {
        LightPath& path = lane.path;
        const Hit& hit = *path.hit;
        if (!bsdf.glossy() && !survives_rough_bounce(lane)) return false;
        const CasterGuide::View view = lane.direct ? CasterGuide::View{} : world_.guide.view_from(hit);
        const double guided = std::min(view.rays(), most_guided_share) * (1 - bsdf.glossy_share());
        Vec2d random = lane.sequence.next_pair();
        NestedChoice kind(random.x);
        const bool toward_casters = kind.take(guided);
        random.x = kind.rest();
        path.direction = toward_casters ? view.sample(random) : bsdf.sample(random);
        const double pdf = std::lerp(bsdf.pdf(path.direction), guided > 0 ? view.pdf(path.direction) : 0, guided);
        const double cosine = hit.cosine(path.direction);
        if (!(pdf > 0 && cosine > 0 && bsdf.cosine(path.direction) > 0)) return false;
        const Rgb brdf = bsdf.evaluate(path.direction);
        const double lobe = bsdf.lobes().density(mean(brdf));
        if (lobe <= sharp_density && !survives_rough_bounce(lane)) return false;
        path.media.begin_leg();
        lane.choice = {};
        lane.receiver = hit;
        lane.events_before = path.events;
        estimator_.bounce(lane.side, hit, lobe);
        path.throughput = path.throughput * brdf * (cosine / pdf);
        return true;
    }

    const Estimator& estimator_;
    const World& world_;
    const Scene& scene_;
    const Wave& wave_;
    LightVertexSink& sink_;
    uint64_t wave_key_;
    double heavy_flux_;
    WavelengthLattice lattice_;
    double choice_offset_;
    Emitter::Hint hint_;
    PacketOf<Lane> lanes_;
};

}  // namespace

RayCounts trace_light_paths(const Estimator& estimator, const Wave& wave, uint32_t begin, uint32_t end,
                            LightVertexSink& sink) {
    LightPacket packet(estimator, wave, sink);
    RayCounts rays{};
    for (uint32_t first = begin; first < end; first += packet_size)
        packet.trace(first, std::min<uint32_t>(packet_size, end - first), rays);
    return rays;
}

}  // namespace caustic
