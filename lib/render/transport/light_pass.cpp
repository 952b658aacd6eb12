#include "render/transport/light_pass.h"

#include <tbb/parallel_for.h>

#include "io/stopwatch.h"
#include "render/caustic/piece_records.h"

namespace caustic {

namespace {

constexpr uint32_t chunk_paths = 2048;
/// See BounceMemory: in radii, and between the normals.
constexpr double shared_reach = 0.3;
constexpr double shared_cosine = 0.98;

/// The disc's area falls with the cube root of the sample's index, so that both bias and variance vanish (Knaus and
/// Zwicker 2011, "Progressive Photon Mapping: A Probabilistic Approach", with alpha = 2/3).
double radius_scale(uint32_t sample) { return std::pow(1 + sample / 4.0, -1.0 / 6); }

template <class T>
std::array<T, 3> packed(const Vec3d& unit) {
    const Vec3d scaled = unit * std::numeric_limits<T>::max();
    return {T(scaled.x), T(scaled.y), T(scaled.z)};
}

}  // namespace

class LightPass::Collector final : public LightVertexSink {
public:
    Collector(const LightPass& pass, Chunk& chunk, bool stores_photons)
        : pass_(pass), scene_(pass.world_.scene), chunk_(chunk), stores_photons_(stores_photons) {}

    void add(const LightVertex& vertex) override {
        const Solving& solving = pass_.world_.routing.solving;
        if (const double share = vertex.traced_share(solving, true); stores_photons_ && share > 0) store(vertex, share);
        if (const double share = vertex.traced_share(solving, false); share > 0) connect(vertex, share);
    }

    /// Traces the connections that wait.
    void flush() {
        const unsigned blocked = pass_.world_.tracer.blocked({ways_.data(), waiting_});
        for (size_t i = 0; i < waiting_; ++i) {
            Connection& connection = connections_[i];
            const auto passed = transmittance(scene_, pass_.world_.tracer, ways_[i], (blocked & lane_bits[i]) != 0,
                                              connection.media, KnownEnd::origin);
            if (!passed) continue;
            connection.splat.value = connection.splat.value * passed->factor.as<float>();
            pass_.splats_.sort_in(connection.splat, chunk_.splats);
            chunk_.tally.caustic_in_view = chunk_.tally.caustic_in_view || connection.splat.caustic;
        }
        waiting_ = 0;
    }

private:
    struct Connection {
        Splat splat;
        MediumStack media;
    };

    void store(const LightVertex& vertex, double share) {
        const LightPath& path = vertex.path;
        Photon photon{(path.hit->position - scene_.camera.position).as<float>(),
                      0,
                      (vertex.power * (share * pass_.plan_.waves / pass_.unit_)).as<float>(),
                      path.dispersed ? float(path.wavelength.share) : -1,
                      packed<int16_t>(-path.direction),
                      packed<int8_t>(path.hit->facing),
                      vertex.caustic,
                      uint16_t(pass_.world_.options.max_depth == std::numeric_limits<int>::max()
                                   ? 0
                                   : std::min(vertex.depth, 0x7fff)),
                      !vertex.bsdf.glossy()};
        const size_t bin = (vertex.first ? pass_.first_photons_ : pass_.bounce_photons_).place(photon);
        (vertex.first ? chunk_.first_photons : chunk_.bounce_photons)[bin].push_back(photon);
        ++chunk_.tally.photons;
    }

    void connect(const LightVertex& vertex, double share) {
        const LightPath& path = vertex.path;
        const Hit& hit = *path.hit;
        const Camera& camera = scene_.camera;
        const auto seen =
            camera.project(hit.position, camera.lens_radius > 0 ? camera.lens_offset(vertex.on_lens) : Vec3d{});
        if (!seen || !pass_.splats_.reaches(seen->raster)) return;
        const double cosine = dot(seen->to_camera, hit.facing);
        if (cosine <= 0) return;
        // As a camera path would shade it.
        const ReceiverLobes& lobes = vertex.bsdf.lobes();
        const ReceiverBsdf bsdf(lobes, receiver_normal(vertex.bsdf.normal(), hit.facing, lobes.alpha, seen->to_camera),
                                seen->to_camera);
        Rgb value =
            vertex.power * bsdf.evaluate(-path.direction) * (share * cosine * seen->pixel_density / pass_.unit_);
        if (path.dispersed) value = value * path.wavelength.colour();
        if (!(mean(value) > 0 && mean(value) < 1e36)) return;
        ways_[waiting_] = {hit.leaving(seen->to_camera), seen->to_camera, seen->distance};
        connections_[waiting_] = {{seen->raster.as<float>(), value.as<float>(), vertex.caustic}, path.media};
        if (++waiting_ == packet_size) flush();
    }

    const LightPass& pass_;
    const Scene& scene_;
    Chunk& chunk_;
    bool stores_photons_;
    PacketOf<Segment> ways_;
    PacketOf<Connection> connections_;
    size_t waiting_ = 0;
};

LightPass::LightPass(const World& world, const Emitter& emitter, const LightPlan& plan, const Window& window,
                     bool layers)
    : world_(world),
      emitter_(emitter),
      plan_(plan),
      unit_(contribution_unit(world.scene)),
      chunks_((plan.paths_per_wave + chunk_paths - 1) / chunk_paths),
      splats_(world.scene.camera, window, layers),
      first_photons_(world.scene.camera, plan.expected_photons / 2, false),
      bounce_photons_(world.scene.camera, plan.expected_photons / 4, true) {}

template <class T>
std::vector<const Binned<T>*> LightPass::lists(Binned<T> Chunk::*member) const {
    std::vector<const Binned<T>*> all;
    all.reserve(chunks_.size());
    for (const Chunk& chunk : chunks_) all.push_back(&(chunk.*member));
    return all;
}

bool LightPass::trace(uint32_t sample, const std::function<bool()>& stop, RenderTally& tally) {
    if (sample_ == sample) return true;
    sample_.reset();
    splats_.clear();
    first_photons_.reset(first_photon_radius * radius_scale(sample));
    bounce_photons_.reset(bounce_photon_radius * radius_scale(sample));
    for (uint32_t number = 0; number < plan_.waves; ++number) {
        const bool photons = number == 0 && world_.routing.uses_photons();
        const Wave wave{world_.options.seed,  sample, number, plan_.paths_per_wave, 1.0 / plan_.waves, photons,
                        plan_.bounce_survival};
        tbb::parallel_for(uint32_t(0), uint32_t(chunks_.size()), [&](uint32_t index) {
            if (stop()) return;
            const Stopwatch watch;
            Chunk& chunk = chunks_[index];
            for (size_t bin = 0; bin < light_bins; ++bin) {
                chunk.splats[bin].clear();
                chunk.first_photons[bin].clear();
                chunk.bounce_photons[bin].clear();
            }
            chunk.tally = {};
            Collector collector(*this, chunk, photons);
            const uint32_t begin = index * chunk_paths;
            const uint32_t end = std::min(begin + chunk_paths, wave.paths);
            trace_light_paths(world_, emitter_, wave, begin, end, collector);
            collector.flush();
            chunk.tally.light_paths = end - begin;
            chunk.tally.light_seconds = watch.seconds();
        });
        if (stop()) return false;
        for (const Chunk& chunk : chunks_) tally += chunk.tally;
        splats_.add(lists(&Chunk::splats));
        if (!photons) continue;
        first_photons_.build(lists(&Chunk::first_photons));
        bounce_photons_.build(lists(&Chunk::bounce_photons));
    }
    sample_ = sample;
    return true;
}

Rgb LightPass::bounced_light(const Hit& hit, const ReceiverBsdf& bsdf, const Walk& walk, int depth, bool near_edge,
                             BounceMemory& memory) const {
    if (bounce_photons_.empty()) return {};
    const double radius = bounce_photons_.radius_at(hit);
    const bool shareable = !bsdf.glossy() && !walk.dispersed;
    const int max_depth = world_.options.max_depth;
    for (size_t i = 0; shareable && i < std::min(memory.count, memory.entries.size()); ++i) {
        const BounceMemory::Entry& known = memory.entries[i];
        if (length(known.position - hit.position) < shared_reach * radius &&
            dot(known.facing, hit.facing) > shared_cosine &&
            (known.depth == depth || max_depth == std::numeric_limits<int>::max()))
            return known.irradiance;
    }
    const SurfaceEdges edges = near_edge ? SurfaceEdges(world_.tracer, hit, radius) : SurfaceEdges();
    const Rgb found = bounce_photons_.estimate(hit, bsdf, walk, edges, max_depth - depth).rest;
    if (shareable) memory.entries[memory.count++ % memory.entries.size()] = {hit.position, hit.facing, depth, found};
    return found;
}

PhotonEstimate LightPass::estimate(const Hit& hit, const ReceiverBsdf& bsdf, const Walk& walk, int depth,
                                   bool near_edge, BounceMemory& memory) const {
    const PhotonEstimate first = first_photons_.estimate(hit, bsdf, walk, {}, world_.options.max_depth - depth);
    const Rgb bounced = bounced_light(hit, bsdf, walk, depth, near_edge, memory);
    const Rgb factor = walk.coloured_throughput() * (bsdf.glossy() ? grey(1) : bsdf.evaluate(hit.facing)) * unit_;
    return {first.caustics * factor, (first.rest + bounced) * factor};
}

}  // namespace caustic
