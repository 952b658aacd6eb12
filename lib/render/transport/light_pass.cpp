#include "render/transport/light_pass.h"

#include "io/tasks.h"
#include "scene/material/layers.h"

namespace caustic {

namespace {

using Kind = PhotonMap::Kind;

/// A join with less weight is made only with a chance in proportion, and then counts as this much.
constexpr double least_join_weight = 0.25;
/// A photon on a rough event may have more weight than is likely, if the camera sees the rim of its lobe.
constexpr double least_highlight_chance = 0.125;
/// Enough that the cache adds no noise of its own to a sample, and few enough for the processor's.
constexpr double cached_vertices = 16384;
/// See MergeMemory: in radii, and between the normals.
constexpr double shared_reach = 0.3;
constexpr double shared_cosine = 0.98;

/// Enough chunks for a large machine, as far as each is worth its bins.
uint32_t paths_in_chunk(uint32_t paths) { return std::clamp(std::bit_floor(paths / 1024), 256U, 2048U); }

template <class T>
std::array<T, 3> packed(const Vec3d& unit) {
    const Vec3d scaled = unit * std::numeric_limits<T>::max();
    return {T(scaled.x), T(scaled.y), T(scaled.z)};
}

/// For about so many sharp photons.
std::array<PhotonMap, PhotonMap::kinds> make_maps(const Estimator& estimator, double expected) {
    return {PhotonMap(estimator, Kind::sharp, size_t(expected)),
            PhotonMap(estimator, Kind::rough, size_t(expected / 2)),
            PhotonMap(estimator, Kind::in_medium, estimator.world.scene.traits.scatters ? size_t(expected) : 0)};
}

}  // namespace

class LightPass::Collector final : public LightVertexSink {
public:
    Collector(const LightPass& pass, Chunk& chunk, Unsorted& unsorted, bool first_wave)
        : pass_(pass),
          estimator_(pass.estimator_),
          world_(estimator_.world),
          scene_(world_.scene),
          chunk_(chunk),
          unsorted_(unsorted),
          stores_photons_(first_wave && pass.has_photons_),
          cache_chance_(first_wave && estimator_.connects()
                            ? std::min(cached_vertices * std::min(estimator_.counts.connections, 1.0) /
                                           (pass.wave_.paths * estimator_.counts.vertices_per_path),
                                       1.0)
                            : 0) {}

    void add(const LightVertex& vertex) override {
        chunk_.findings.vertices[size_t(vertex.origin.survivor)] += uint64_t(vertex.connects);
        if (vertex.connects && vertex.random.y < cache_chance_) {
            VertexCache::Vertex& cached = chunk_.vertices.emplace_back(vertex, cache_chance_ / pass_.waves_);
            if (is_translucent(scene_, vertex.hit))
                cached.bsdf = choose_side(scene_, cached.hit, vertex.random.y / cache_chance_);
        }
        if (!vertex.joins) return;
        ++chunk_.findings.joinable[size_t(vertex.origin.survivor)];
        if (stores_photons_) store(vertex);
        splat(vertex);
    }

    void add(const HighlightVertex& vertex) override {
        ++chunk_.findings.joinable[0];
        if (stores_photons_) store(vertex);
        splat(vertex);
    }

    /// Leaves all in the chunk.
    void finish() {
        flush();
        chunk_.splats.take(unsorted_.splats);
        for (size_t kind = 0; kind < PhotonMap::kinds; ++kind) chunk_.photons[kind].take(unsorted_.photons[kind]);
    }

private:
    /// Traces the connections that wait.
    [[gnu::noinline]] void flush() {
        const unsigned blocked = world_.tracer.blocked({ways_.data(), waiting_});
        for (size_t i = 0; i < waiting_; ++i) {
            Connection& connection = connections_[i];
            const auto passed = transmittance(scene_, world_.tracer, ways_[i], (blocked & lane_bits[i]) != 0,
                                              connection.media, Leg::to_camera);
            if (!passed || !connection.shown_to.has(passed->crosses_pane ? RayKind::specular : RayKind::camera))
                continue;
            connection.splat.value = connection.splat.value * passed->factor.as<float>();
            connection.splat.on_catcher = connection.splat.on_catcher && !passed->crosses_pane;
            pass_.film_.sort_in(connection.splat, unsorted_.splats);
            if (is_witnessed(connection.splat.raster.as<double>())) {
                const double chance = std::min(connection.weight / least_join_weight, 1.0);
                chunk_.findings.splats.push_back({connection.splat, float(marginal_gain(connection.weight) * chance),
                                                  float(loss_without(connection.weight) * chance), first_bounces_[i]});
            }
            chunk_.tally.caustic_in_view = chunk_.tally.caustic_in_view || connection.splat.layer != Layer::rest;
        }
        waiting_ = 0;
    }

    struct Connection {
        Splat splat;
        MediumStack media;
        double weight = 0;
        RayKinds shown_to{};
    };

    /// `chance` is that with which it was kept.
    [[nodiscard]] Photon photon_of(const LightPath& path, const Hit& hit, const LightSide& side, const Rgb& power,
                                   double chance, int depth, Origin origin) const {
        // A merge estimates the light that comes to a surface, whichever of its layers the camera meets.
        if (scene_.traits.masks && !hit.in_medium()) chance *= presence_of_kind(scene_, hit.triangle, hit.uv);
        const auto per_path = [&](double density) { return float(std::min(density / side.paths, 1e30)); };
        const bool limited = world_.options.max_depth < std::numeric_limits<int>::max();
        return {(hit.position - scene_.camera.position).as<float>(),
                0,
                (power * (pass_.waves_ / (chance * world_.unit))).as<float>(),
                path.dispersed ? float(path.wavelength.share) : -1,
                per_path(side.hit),
                per_path(side.solve),
                per_path(side.link),
                per_path(std::sqrt(side.merges)),
                packed<int16_t>(-path.direction),
                origin.bin,
                packed<int8_t>(hit.facing),
                Site::receiver,
                uint16_t(limited ? std::min(depth, Photon::greatest_depth) : 0),
                false,
                side.sharp,
                false,
                false,
                Photon::alone};
    }

    void keep(Photon photon, Kind kind, bool survivor) {
        const size_t bin = pass_.photons(kind).place(photon);
        unsorted_.photons[size_t(kind)].emplace_back(photon, bin);
        ++chunk_.tally.photons;
        ++chunk_.findings.photons[size_t(survivor)];
    }

    [[gnu::flatten]] void store(const LightVertex& vertex) {
        const Hit& hit = vertex.hit;
        const bool diffuse =
            !vertex.bsdf.glossy() && !(scene_.traits.masks && scene_.material_of(hit.triangle).is_masked());
        const double chance = diffuse || hit.in_medium()
                                  ? std::min(estimator_.merge_weight(vertex.side, hit) / least_join_weight, 1.0)
                                  : 1;
        if (!(vertex.random.x < chance)) return;
        Rgb power = vertex.power;
        for (int c = 0; c < 3 && hit.in_medium(); ++c) power[c] /= std::max(hit.medium->scattering[c], 1e-300);
        Photon photon = photon_of(vertex.path, hit, vertex.side, power, chance, vertex.depth, vertex.origin);
        photon.diffuse = diffuse;
        photon.caustic = vertex.caustic;
        photon.thinned = vertex.thinned;
        photon.site = hit.in_medium() ? site_of(scene_, *hit.medium) : site_of(scene_, hit.triangle);
        keep(photon,
             hit.in_medium()     ? Kind::in_medium
             : vertex.side.sharp ? Kind::sharp
                                 : Kind::rough,
             vertex.origin.survivor);
    }

    void store(const HighlightVertex& vertex) {
        const Hit& hit = *vertex.path.hit;
        // Most light leaves where the lobe has about a quarter of its peak.
        const double likely_lobe = 1 / (16 * pi * squared(vertex.specular.alpha()));
        const double weight = estimator_.highlight_seen_through_specular(hit).join(vertex.side, likely_lobe);
        const double chance = std::clamp(weight / least_join_weight, least_highlight_chance, 1.0);
        if (!(vertex.random < chance)) return;
        Photon photon =
            photon_of(vertex.path, hit, vertex.side, vertex.power, chance, vertex.path.events, vertex.origin);
        photon.site = Site::rough_event;
        photon.facing = packed<int8_t>(hit.inside ? -hit.facing : hit.facing);
        keep(photon, Kind::sharp, false);
    }

    [[nodiscard]] bool is_witnessed(Vec2d raster) const {
        const BlockSet* witnesses = pass_.options_.witnesses;
        return witnesses != nullptr && raster.x >= 0 && raster.x < scene_.camera.width && raster.y >= 0 &&
               raster.y < scene_.camera.height && witnesses->number_of({int(raster.x), int(raster.y)});
    }

    /// None unless a splat there is of any use.
    [[nodiscard]] std::optional<Projection> project(const Hit& hit, Vec2d on_lens) const {
        const Camera& camera = scene_.camera;
        const auto seen = camera.project(hit.position, camera.lens_radius > 0 ? camera.lens_offset(on_lens) : Vec3d{});
        return seen && (pass_.film_.reaches(seen->raster) || is_witnessed(seen->raster.as<float>().as<double>()))
                   ? seen
                   : std::nullopt;
    }

    /// Queues the connection, with a chance that follows its weight. The intensity is that toward the camera.
    void connect(const Hit& hit, const Projection& seen, const Rgb& intensity, double weight, double random,
                 Connection connection, const BounceGuide::Sample* first_bounce = nullptr) {
        const double open_length = seen.distance - scene_.camera.hidden_length(-seen.to_camera);
        if (!(random * least_join_weight < weight && open_length > 0)) return;
        const CameraRay ray{hit.position + seen.to_camera * seen.distance, -seen.to_camera};
        const double entry = scene_.traits.cutaway ? start_of_sight(scene_, world_.tracer, ray).factor : 1;
        const Rgb value = intensity * (entry * std::max(weight, least_join_weight) * seen.pixel_density / world_.unit);
        if (!(mean(value) > 0 && mean(value) < 1e36)) return;
        connection.weight = weight;
        connection.splat.in_medium = hit.in_medium();
        connection.splat.on_catcher =
            scene_.traits.catchers && !hit.in_medium() && scene_.material_of(hit.triangle).catcher;
        connection.splat.raster = seen.raster.as<float>();
        connection.splat.value = value.as<float>();
        if (scene_.traits.hides && !hit.in_medium()) connection.shown_to = scene_.material_of(hit.triangle).shown_to();
        const Vec3d start = hit.leaving(seen.to_camera);
        if (scene_.traits.hides_media) {
            // The camera meets other solids than the light has.
            connection.media = media_around(scene_, world_.tracer, start, RayKind::camera);
            const Medium* held = holding_medium(scene_, connection.media);
            if (hit.in_medium() && hit.medium != (held != nullptr || !scene_.fog ? held : &scene_.fog->medium)) return;
        }
        // Only a pane makes a camera ray another kind, and leaves it straight.
        const bool may_change_kind = scene_.traits.hides && scene_.traits.panes;
        ways_[waiting_] = {start, seen.to_camera, open_length, may_change_kind ? RayKind::in_sight : RayKind::camera};
        connections_[waiting_] = connection;
        first_bounces_[waiting_].reset();
        if (first_bounce != nullptr) first_bounces_[waiting_] = *first_bounce;
        if (++waiting_ == packet_size) flush();
    }

    [[gnu::flatten]] void splat(const LightVertex& vertex) {
        const LightPath& path = vertex.path;
        const Hit& hit = vertex.hit;
        const std::optional<Projection> seen = project(hit, vertex.on_lens);
        if (!seen) return;
        const double cosine = hit.cosine(seen->to_camera);
        if (cosine <= 0 && !is_translucent(scene_, hit)) return;
        // As a camera path would shade it.
        const ReceiverLobes& lobes = vertex.bsdf.lobes();
        Rgb brdf;
        if (cosine > 0) {
            const Vec3d normal = receiver_normal(vertex.bsdf.normal(), hit.facing, lobes, seen->to_camera);
            brdf = ReceiverBsdf(lobes, normal, seen->to_camera).evaluate(-path.direction);
        } else {
            Hit far_side = hit;
            brdf = pass_to_far_side(scene_, far_side).evaluate(seen->to_camera);
        }
        const CameraSide camera = estimator_.seen_directly(hit, -seen->to_camera);
        const double weight = Weights(camera, vertex.side, lobes.density(mean(brdf))).join() * camera.splat_share;
        const Rgb intensity = vertex.power * brdf * std::abs(cosine);
        connect(hit, *seen, path.dispersed ? intensity * path.wavelength.colour() : intensity, weight, vertex.random.x,
                {{{}, {}, vertex.caustic ? Layer::caustics : Layer::rest, vertex.origin}, path.media},
                vertex.first_bounce);
    }

    void splat(const HighlightVertex& vertex) {
        const LightPath& path = vertex.path;
        const SpecularVertex& specular = vertex.specular;
        const std::optional<Projection> seen = project(*path.hit, vertex.on_lens);
        const RoughEvent way = seen ? specular.toward(seen->to_camera) : RoughEvent{};
        if (!(way.lobe > 0)) return;
        const double weight =
            estimator_.highlight_seen_directly(*path.hit, -seen->to_camera).join(vertex.side, way.lobe);
        const MediumStack media = specular.media_toward(seen->to_camera, path.media);
        const Rgb intensity = vertex.power * way.density * specular.adjoint_factor(seen->to_camera) *
                              (media.gain(Leg::to_camera) / path.media.gain(Leg::to_camera));
        const bool dispersed = path.dispersed || specular.interface().disperses();
        connect(*path.hit, *seen, dispersed ? intensity * path.wavelength.colour() : intensity, weight, vertex.random,
                {{{}, {}, Layer::direct, vertex.origin}, media});
    }

    const LightPass& pass_;
    const Estimator& estimator_;
    const World& world_;
    const Scene& scene_;
    Chunk& chunk_;
    Unsorted& unsorted_;
    bool stores_photons_;
    double cache_chance_;
    PacketOf<Segment> ways_;
    PacketOf<Connection> connections_;
    PacketOf<std::optional<BounceGuide::Sample>> first_bounces_;
    size_t waiting_ = 0;
};

void LightFindings::operator+=(const LightFindings& other) {
    splats.insert(splats.end(), other.splats.begin(), other.splats.end());
    paths += other.paths;
    for (size_t i = 0; i < rays.size(); ++i) {
        rays[i] += other.rays[i];
        vertices[i] += other.vertices[i];
        joinable[i] += other.joinable[i];
        photons[i] += other.photons[i];
    }
}

LightPass::LightPass(const Estimator& estimator, const LightPassOptions& options)
    : estimator_(estimator),
      options_(options),
      wave_{.seed = options.seed,
            .paths = uint32_t(std::ceil(estimator.counts.paths_per_wave * options.effort / packet_size) * packet_size),
            .share = 1.0 / estimator.counts.waves,
            .has_findings = options.witnesses != nullptr},
      waves_(estimator.counts.waves),
      has_photons_(estimator.merges() || (options.measures_missing_light && estimator.emitter.has_casters())),
      film_(estimator.world.scene.camera, *options.pixels, options.layers, estimator.world.scene.traits.catchers),
      photons_(make_maps(estimator, estimator.counts.photons_per_path * wave_.paths / 2)) {}

void LightPass::reset_photons() {
    const double thinning = double(estimator_.counts.paths_per_wave) / wave_.paths;
    const auto reset = [&](Kind kind, double planned, double dimensions) {
        const double radius = std::min(planned * std::pow(options_.widening, 1 / dimensions),
                                       widest_photon_radius(estimator_.world.scene.camera));
        photons_[size_t(kind)].reset(
            radius, options_.witnesses != nullptr ? thinning * std::pow(planned / radius, dimensions) : 0);
    };
    reset(Kind::sharp, estimator_.radii().sharp, 2);
    reset(Kind::rough, estimator_.radii().rough, 2);
    reset(Kind::in_medium, estimator_.radii().in_medium, 3);
}

template <class Part>
auto LightPass::lists(const Part& part) const {
    std::vector<decltype(&part(chunks_[0]))> all;
    all.reserve(chunks_.size());
    for (const Chunk& chunk : chunks_) all.push_back(&part(chunk));
    return all;
}

bool LightPass::trace(uint32_t sample, const std::function<bool(double)>& goes_on, RenderTally& tally) {
    if (sample_ == sample) return true;
    sample_.reset();
    reset_photons();
    const uint32_t chunk_paths = paths_in_chunk(wave_.paths);
    chunks_.resize((wave_.paths + chunk_paths - 1) / chunk_paths);
    Wave wave = wave_;
    wave.sample = sample;
    findings_ = {};
    std::atomic<size_t> done = 0;
    const auto share_done = [&] { return double(done) / double(chunks_.size() * waves_); };
    for (; wave.number < waves_; ++wave.number) {
        const bool stores = wave.number == 0 && has_photons_;
        wave.on_lattice = wave.number == 0;
        run_tasks("light_paths", chunks_.size(), [&](size_t index) {
            if (!goes_on(share_done())) return;
            const Stopwatch watch;
            Chunk& chunk = chunks_[index];
            chunk.vertices.clear();
            chunk.tally = {};
            chunk.findings = {};
            Collector collector(*this, chunk, unsorted_.local(), wave.number == 0);
            const uint32_t begin = uint32_t(index) * chunk_paths;
            const uint32_t end = std::min(begin + chunk_paths, wave.paths);
            chunk.findings.rays = trace_light_paths(estimator_, wave, begin, end, collector);
            collector.finish();
            chunk.tally.light_paths = end - begin;
            chunk.tally.light_seconds = watch.seconds();
            chunk.findings.paths = end - begin;
            ++done;
        });
        if (!goes_on(share_done())) return false;
        for (const Chunk& chunk : chunks_) {
            tally += chunk.tally;
            findings_ += chunk.findings;
        }
        film_.add(lists([](const Chunk& chunk) -> const auto& { return chunk.splats; }), wave.number == 0);
        if (wave.number == 0) cache_.fill(lists([](const Chunk& chunk) -> const auto& { return chunk.vertices; }));
        for (size_t kind = 0; kind < photons_.size() && stores; ++kind)
            photons_[kind].build(lists([&](const Chunk& chunk) -> const auto& { return chunk.photons[kind]; }));
    }
    sample_ = sample;
    return true;
}

JoinedLight LightPass::merge_rough(const ReceiverQuery& query, bool near_edge, MergeMemory* memory) const {
    if (photons(Kind::rough).empty()) return {};
    const Hit& hit = query.hit;
    const double radius = photons(Kind::rough).radius_at(hit, query.side.footprint);
    const bool shareable = memory != nullptr && !query.bsdf.glossy() && !query.walk.dispersed;
    const bool limited = estimator_.world.options.max_depth < std::numeric_limits<int>::max();
    for (size_t i = 0; shareable && i < std::min(memory->count, memory->entries.size()); ++i) {
        const MergeMemory::Entry& known = memory->entries[i];
        if (length(known.position - hit.position) < shared_reach * radius &&
            dot(known.facing, hit.facing) > shared_cosine && (known.most_depth == query.most_depth || !limited))
            return known.found;
    }
    const SurfaceEdges edges = near_edge ? SurfaceEdges(estimator_.world.tracer, hit, radius) : SurfaceEdges();
    JoinedLight found = photons(Kind::rough).estimate(query, edges);
    found.is_cut = edges.cut();
    if (shareable)
        memory->entries[memory->count++ % memory->entries.size()] = {hit.position, hit.facing, query.most_depth, found};
    return found;
}

JoinedLight LightPass::merge(const HighlightQuery& query) const {
    return photons(Kind::sharp).estimate(query).scaled(grey(estimator_.world.unit));
}

JoinedLight LightPass::merge(const ReceiverQuery& query, bool near_edge, MergeMemory* memory) const {
    const Rgb factor = query.walk.coloured_throughput() * estimator_.world.unit *
                       (query.bsdf.glossy() ? grey(1) : query.bsdf.evaluate(query.hit.facing));
    if (query.hit.in_medium()) return photons(Kind::in_medium).estimate_in_medium(query).scaled(factor);
    const JoinedLight sharp = photons(Kind::sharp).estimate(query, {});
    JoinedLight found = merge_rough(query, near_edge, memory);
    found.caustics += sharp.caustics;
    found.rest += sharp.rest;
    found.note(sharp.squares, sharp.origin);
    return found.scaled(factor);
}

}  // namespace caustic
