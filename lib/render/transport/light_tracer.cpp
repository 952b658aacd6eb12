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
        const auto turn = [&](TracedPath& path, SpecularVertex& vertex) {
            return scatter_specularly(path, vertex) && survives_roulette(path);
        };
        const auto travel = [&](TracedPath& path, const std::optional<Hit>& next) {
            ++rays[size_t(path.origin.survivor)];
            advance(path, next);
        };
        // After one event the rays have parted so far that they are faster one by one.
        for (unsigned lanes = start(first, count); lanes != 0;
             travel_together(world_.tracer, paths_, lanes, false, travel)) {
            walk_together(scene_, world_.tracer, paths_, lanes, false, turn, travel);
            for_each_lane(lanes, [&](size_t i) {
                TracedPath& path = paths_[i];
                if (!(path.hit && scatter_on_receiver(path) && survives_roulette(path))) lanes &= ~lane_bits[i];
            });
        }
    }

private:
    struct TracedPath : LightPath {
        Sequence sequence{0, 0};
        int surfaces = 0;
        int scatterings = 0;
        int receivers = 0;
        int depth = 0;  ///< As LightVertex has it.
        Origin origin;
        bool emitted = false;
        double pane_density = 0;  ///< Its own part of Estimator::emitted_density, if it has come through a pane.
        bool direct = false;      ///< Its first vertex is on a receiver.
        uint64_t seed = 0;        ///< For numbers that need no stratification.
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
        BounceGuide::Sample first_bounce;
    };

    static constexpr int first_passed_point = int(most_points) + 2;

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
            TracedPath& path = paths_[i];
            // Choices are stratified over neighbouring paths, and a path's place in its stratum over the samples.
            path.sequence = {uint32_t(mix(wave_key_, ~uint64_t(wave_.sample))), index};
            const uint64_t bits = mix(wave_key_, uint64_t(wave_.sample) << 32 | index);
            const double place =
                (index + Sequence(uint32_t(mix(~wave_key_, index)), wave_.sample).next()) / wave_.paths;
            const auto [from, bin] = estimator_.emitter.start(
                place, {double(bits >> 32) * 0x1p-32, double(uint32_t(bits)) * 0x1p-32}, wave_.paths, hint_);
            const Vec2d on_light = scene_.light(from.light).has_extent() ? path.sequence.next_pair() : Vec2d{0.5, 0.5};
            path.surfaces = 0;
            path.scatterings = 0;
            path.receivers = 0;
            path.depth = 0;
            path.origin = {bin};
            path.emitted = from.triangle.triangle == Emitter::anywhere;
            path.has_side = false;
            path.pane_density = 0;
            path.adjoint = 1;
            path.seed = bits;
            path.on_light = on_light;
            // Steps of the golden ratio are even over any run of neighbours.
            const double turn = choice_offset_ + index * (std::numbers::phi - 1);
            path.choice = NestedChoice(turn - std::floor(turn));
            if (path.emitted) {
                const EmittedRay ray = estimator_.emitter.emit(from.light, on_light, from.uv);
                path.leave(scene_, from.light, ray, wavelength(path));
                path.unfaded = ray.flux;
                advance(path, world_.tracer.trace(ray.origin, ray.direction));
                if (path.hit && mean(path.emission) > 0) arrived |= lane_bits[i];
            } else if (const auto way =
                           path.aim(scene_, from.light, from.triangle, from.uv, on_light, wavelength(path))) {
                path.first = {from.light, *path.hit, path.incidence};
                path.first.aimed_density = 2 * from.share / length(scene_.triangle(from.triangle).area_normal());
                ways[i] = *way;
                path.surfaces = 1;
                aimed |= lane_bits[i];
            }
            path.weight *= wave_.share / (from.share * wave_.paths);
        }
        const unsigned blocked = aimed != 0 ? world_.tracer.blocked({ways.data(), count}) : 0;
        for_each_lane(aimed, [&](size_t i) {
            if (paths_[i].arrive(scene_, world_.tracer, ways[i], (blocked & lane_bits[i]) != 0))
                arrived |= lane_bits[i];
        });
        return arrived;
    }

    Wavelength wavelength(TracedPath& path) const {
        if (!scene_.traits.disperses) return {};
        const double random = path.sequence.next();
        return wave_.on_lattice ? lattice_.choose(random) : WavelengthLattice::any(random);
    }

    void advance(TracedPath& path, const std::optional<Hit>& next) {
        if (scene_.traits.passed_receivers && path.receivers + path.events > 0) light_passed_receivers(path, next);
        fly(path, next);
        if (!path.hit) return;
        ++(path.hit->in_medium() ? path.scatterings : path.surfaces);
        if (path.emitted && path.receivers + path.events == 0 && !anchor(path)) path.hit.reset();
    }

    /// Those that light does not meet. They take it as the points of a medium do, and the path goes on as it was.
    void light_passed_receivers(TracedPath& path, const std::optional<Hit>& next) {
        const double length = next ? next->distance : infinity;
        std::optional<Hit> hit = path.hit;
        for (int point = first_passed_point; point < most_passed; ++point) {
            hit = world_.tracer.trace(*hit, path.direction, RayKind::past_receivers);
            const double distance = hit ? dot(hit->position - path.hit->position, path.direction) : infinity;
            if (!(distance < length + (hit ? hit->ray_offset : 0))) return;
            const std::optional<Landing> landing = is_receiver(scene_, *hit) ? land(path, *hit) : std::nullopt;
            if (!landing) continue;
            const ReceiverBsdf bsdf = bsdf_from_light(*hit, -path.direction);
            const double correction = bsdf.cosine(-path.direction) / hit->cosine(-path.direction);
            const Rgb left = transmittance_in(scene_, path.media, {path.hit->position, path.direction, distance});
            if (correction > 0 && correction < infinity) add(path, *hit, bsdf, *landing, left * correction, point);
        }
    }

    [[nodiscard]] ReceiverBsdf bsdf_from_light(const Hit& hit, const Vec3d& to_light) const {
        if (hit.in_medium()) return receiver_bsdf(scene_, hit, to_light);
        return {receiver_lobes(scene_, hit), shading_normal(scene_, hit), to_light, Viewer::light};
    }

    /// Takes the path to `next`, or to where a medium scatters it on the way.
    void fly(TracedPath& path, const std::optional<Hit>& next) {
        if (!scene_.traits.scatters) return path.advance(scene_, next);
        const Segment way = path.way_to(path.hit->position, next);
        const Stretch stretch(scene_, path.media, way);
        if (!stretch.scatters()) return path.advance(scene_, next);
        const Flight flight(way, stretch, path.throughput);
        if (path.receivers + path.events > 0) add_points(path, flight);
        const std::optional<Hit> point = flight.cross(path.sequence.next(), path.throughput);
        path.hit = point ? point : next;
    }

    /// Evenly spread over the light that the medium scatters.
    void add_points(TracedPath& path, const Flight& flight) {
        const JoinArea points = estimator_.points_per_scattering(*flight.stretch().medium);
        const bool sharp = path.receivers == 0 || path.side.sharp;
        const double count = std::min((sharp ? points.sharp : points.rough) * flight.chance(), most_points);
        const double offset = path.sequence.next();
        for (int i = 0; i + offset < count; ++i) {
            const double distance = flight.sample((i + offset) / count);
            const Hit point = flight.point(distance);
            const std::optional<Landing> landing = land(path, point);
            if (!landing) continue;
            add(path, point, receiver_bsdf(scene_, point, -path.direction), *landing,
                flight.scattered(distance) / (flight.pdf(distance) * count), i + 1);
        }
    }

    /// Takes an emitted path's hit for its first vertex, as a path that was aimed at it would find it. False past its
    /// range.
    bool anchor(TracedPath& path) const {
        const Light& light = scene_.light(path.key.light);
        const Hit& hit = *path.hit;
        // A light that a ray cannot find from there has one point for each random number, wherever it is seen from.
        const std::optional<Emission> found = light.along(scene_, hit.position, -path.direction, nullptr);
        const Incidence sampled = found ? Incidence{} : light.sample(scene_, hit.position, path.on_light);
        path.first = found ? FirstVertex(path.key.light, hit, -path.direction, *found)
                           : FirstVertex(path.key.light, hit, sampled);
        path.key.uv = hit.uv;
        path.key.set_light(scene_, path.key.light, found ? found->on_light : sampled.on_light, path.wavelength);
        if (path.key.light >= scene_.lamps.size() || !scene_.lamps[path.key.light]->fades()) return true;
        path.emission = path.unfaded * scene_.lamps[path.key.light]->fade(sampled.distance);
        return mean(path.emission) > 0;
    }

    bool survives_roulette(TracedPath& path) const {
        // The weights know nothing of this roulette, so it spares the first bounce, as a camera path's does.
        const bool spared = path.receivers <= 1 && !path.origin.survivor;
        return survives(path.throughput, std::min(heavy_flux_ / (mean(path.emission) * path.weight), 1.0),
                        path.surfaces, spared ? free_specular_events : 0, path.sequence);
    }

    /// Shares the path between the aimed ones and the emitted ones.
    void begin_side(TracedPath& path) const {
        if (std::exchange(path.has_side, true)) return;
        path.side = estimator_.light_side(path.first, path.events == 0);
        const double emitted = path.pane_density > 0 ? path.pane_density : estimator_.emitted_density(path.first);
        const double share = std::min(estimator_.counts.light_paths() * emitted / (path.side.paths + 1e-300), 1.0);
        path.weight *= path.emitted ? share : 1 - share;
    }

    void add_highlight(TracedPath& path, const SpecularVertex& vertex) const {
        begin_side(path);
        if (path.events >= world_.options.max_depth || !(path.side.paths > 0)) return;
        Random random(~path.seed + path.surfaces);
        // With no receiver on it, the whole path lies in the camera's sight.
        const double in_sight = path.media.gain(Leg::to_camera) / path.media.gain(Leg::from_light);
        sink_.add(HighlightVertex{path, vertex, path.side,
                                  path.emission * path.throughput * (path.weight * path.adjoint * in_sight),
                                  path.origin, random.next_pair(), random.uniform()});
    }

    /// Notes an event before the first receiver. False if a rough one has no density that way, by rounding.
    bool leave_event(TracedPath& path, const SpecularVertex& vertex) const {
        path.adjoint *= vertex.adjoint_factor(path.direction);
        if (!vertex.is_rough()) return true;
        const double lobe = vertex.toward(path.direction).lobe;
        if (path.events == 1)
            path.first.rough_lobe = lobe;
        else if (path.has_side)
            path.side.merges +=
                squared(path.side.paths * estimator_.highlight_seen_through_specular(vertex.hit()).area / lobe);
        return lobe > 0;
    }

    bool scatter_specularly(TracedPath& path, SpecularVertex& vertex) const {
        const int before = path.events;
        path.choice.renew_if_spent(path.sequence);
        const bool joins = path.receivers == 0 && world_.joins_highlights;
        if (joins && vertex.is_rough() && before > 0) add_highlight(path, vertex);
        vertex.draw_microfacet(path.sequence);
        if (path.scatter_randomly(vertex, path.choice) == 0) return false;
        if (!path.emitted && path.events + path.receivers == 0) {
            path.emitted = true;
            path.pane_density = *path.first.aimed_density / (path.first.irradiance * path.first.cosine);
        }
        if (scene_.traits.rough && path.receivers == 0 && path.events > before && !leave_event(path, vertex))
            return false;
        if (estimator_.counts.long_survival < 1 && path.events > before &&
            std::ranges::count(long_path_events, path.events) > 0) {
            if (path.sequence.next() >= estimator_.counts.long_survival) return false;
            path.weight /= estimator_.counts.long_survival;
        }
        if (path.receivers > 0) {
            path.depth += path.events - before;
            return path.depth < world_.options.max_depth;
        }
        return joins || takes_unlisted(path) || world_.listing.may_be_listed(path.key.tuple.chain, path.events);
    }

    /// A light without a size casts the caustics of the listed chains only.
    [[nodiscard]] bool takes_unlisted(const LightPath& path) const {
        return world_.options.only == Only::all && scene_.light(path.key.light).has_extent();
    }

    /// What the path is on a receiver that its ray comes to. None if that light is not for light paths to bring.
    [[gnu::always_inline]] std::optional<Landing> land(TracedPath& path, const Hit& hit) const {
        if (path.receivers > 0) {
            Landing landing{path.side, path.depth, false};
            landing.side.arrive(path.events == path.events_before ? geometry_term(path.receiver, hit) : 0);
            return path.depth < world_.options.max_depth ? std::optional(landing) : std::nullopt;
        }
        const bool direct = path.events == 0;
        const bool caustic = !direct && world_.listing.is_listed(path.key.light, path.key.tuple.chain, path.events);
        const bool may_be_owned = caustic && estimator_.solves();
        const int depth = caustic ? 0 : path.events;
        if (!(direct || caustic || takes_unlisted(path)) || depth >= world_.options.max_depth ||
            (may_be_owned && world_.solves_all && world_.ownership->is_owned(path.key, hit)))
            return {};
        begin_side(path);
        Landing landing{path.side, depth, caustic};
        // Joins on its events serve highlights alone.
        landing.side.merges = 0;
        if (may_be_owned && !world_.solves_all)
            if (const auto owned = estimator_.owned_light_side(path.key, hit)) landing.side = *owned;
        return landing.side.paths > 0 ? std::optional(landing) : std::nullopt;
    }

    /// `point` counts from 1 along a medium or the receivers that are passed, and is 0 for the path's own vertex.
    /// `share` is of the path's light.
    [[gnu::always_inline]] void add(TracedPath& path, const Hit& hit, const ReceiverBsdf& bsdf, const Landing& landing,
                                    const Rgb& share, int point) {
        const Vec2d on_lens = scene_.camera.lens_radius > 0 ? path.sequence.next_pair() : Vec2d{};
        Random random(path.seed + path.receivers + (uint64_t(point) << 32) + (uint64_t(path.surfaces) << 40));
        const bool joins = landing.side.joinable && (point > 0 || !hit.in_medium());
        const bool thinned = path.receivers > 0 ? !path.direct : path.events > 0;
        sink_.add(LightVertex{path, hit, bsdf, landing.side, path.emission * path.throughput * share * path.weight,
                              path.origin, landing.depth, landing.caustic, thinned, joins, point == 0, on_lens,
                              random.next_pair(),
                              wave_.has_findings && path.receivers > 0 ? &path.first_bounce : nullptr});
    }

    bool scatter_on_receiver(TracedPath& path) {
        const Hit& hit = *path.hit;
        path.aimed = false;
        const std::optional<Landing> landing = land(path, hit);
        if (!landing) return false;
        const Vec3d to_light = -path.direction;
        const ReceiverBsdf bsdf = bsdf_from_light(hit, to_light);
        // Light is shaded by the shading normal, and arrives through the triangle (Veach 1997, section 5.3).
        const double correction = bsdf.cosine(to_light) / hit.cosine(to_light);
        if (!(correction > 0 && correction < infinity)) return false;
        path.weight *= correction;
        add(path, hit, bsdf, *landing, grey(1), 0);
        if (path.receivers++ == 0) path.direct = path.events == 0;
        path.side = landing->side;
        path.depth = landing->depth + 1;
        if (world_.options.only != Only::all || path.depth >= world_.options.max_depth) return false;
        if (is_translucent(scene_, hit)) return bounce(path, choose_side(scene_, *path.hit, path.sequence.next()));
        return bounce(path, bsdf) &&
               (!hit.in_medium() || survives_scattering(path.throughput, path.scatterings, path.sequence));
    }

    /// The roulette at a caustic's first rough bounce.
    bool survives_rough_bounce(TracedPath& path) const {
        if (path.direct || path.origin.survivor) return true;
        path.origin.survivor = true;
        path.choice.renew_if_spent(path.sequence);
        path.weight /= estimator_.counts.bounce_survival;
        return path.choice.take(estimator_.counts.bounce_survival);
    }

    bool bounce(TracedPath& path, const ReceiverBsdf& bsdf) const {
        const Hit& hit = *path.hit;
        if (!bsdf.glossy() && !survives_rough_bounce(path)) return false;
        const CasterGuide::View view = path.direct ? CasterGuide::View{} : world_.guide.view_from(hit);
        const double guided = std::min(view.rays(), most_guided_share) * (1 - bsdf.glossy_share());
        Vec2d random = path.sequence.next_pair();
        NestedChoice kind(random.x);
        const bool toward_casters = kind.take(guided);
        random.x = kind.rest();
        const BounceGuide::Mixture mixture = estimator_.guides.light.at(hit, bsdf, path.receivers == 1);
        path.direction = toward_casters ? view.sample(random) : mixture.sample(random);
        const double caster_density = guided > 0 ? guided * view.pdf(path.direction) : 0;
        const double pdf = (1 - guided) * mixture.pdf(path.direction) + caster_density;
        if (wave_.has_findings && path.receivers == 1)
            path.first_bounce = mixture.sample_for(hit, path.direction, caster_density / (1 - guided));
        const double cosine = hit.cosine(path.direction);
        if (!(pdf > 0 && cosine > 0 && bsdf.cosine(path.direction) > 0)) return false;
        const Rgb brdf = bsdf.evaluate(path.direction);
        const double lobe = bsdf.lobes().density(mean(brdf));
        if (lobe <= sharp_density && !survives_rough_bounce(path)) return false;
        path.media.begin_leg();
        path.choice = {};
        path.receiver = hit;
        path.events_before = path.events;
        estimator_.bounce(path.side, hit, lobe);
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
    PacketOf<TracedPath> paths_;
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
