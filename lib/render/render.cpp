#include "render/render.h"

#include <fmt/format.h>
#include <tbb/enumerable_thread_specific.h>
#include <tbb/parallel_for.h>

#include <filesystem>

#include "io/file.h"
#include "io/hash.h"
#include "io/stopwatch.h"
#include "render/allocation.h"
#include "render/film.h"

namespace caustic {
namespace {

constexpr uint32_t packet = packet_size;
/// A pass takes each pixel this far, so that it uses its pieces while they are in the cache.
constexpr uint32_t longest_pass = 4 * packet;
constexpr int tile_height = 8;

void hash_texture(Hasher& hasher, const std::shared_ptr<const Texture>& texture) {
    if (texture) hasher.add(texture->width).all(texture->texels);
}

uint64_t render_id(const Scene& scene, uint64_t fingerprint, const RenderOptions& options) {
    Hasher hasher;
    hasher.add(fingerprint).all(scene.texture_coordinates);
    for (const Material& m : scene.materials)
        hash_texture(hasher.add(m.type, m.colour, m.roughness, m.eta, m.k), m.texture);
    for (uint32_t i = 0; i < scene.triangles.size(); ++i)
        if (i == 0 || scene.triangles[i].material != scene.triangles[i - 1].material)
            hasher.add(i, scene.triangles[i].material);
    for (const Light& light : scene.lights) hasher.add(light.strength, light.cos_inner);
    for (const Environment& environment : scene.environments)
        hash_texture(hasher.add(environment.radiance), environment.map);
    const Camera& c = scene.camera;
    hasher.add(c.perspective, c.position, c.forward, c.right, c.up, c.view_width, c.width, c.height, c.filter);
    const TransportOptions& t = options.transport;
    const SamplerOptions& s = t.sampling;
    return hasher
        .add(t.seed, t.max_depth, t.only, t.even, s.sampler, s.selection, s.gamma, s.expected_tuples, s.target_variance)
        .bytes(t.solver.description)
        .value();
}

void check_options(const Scene& scene, const BoundFile* bounds, const RenderOptions& options) {
    const Camera& camera = scene.camera;
    if (const auto& c = options.crop; c && !(0 <= c->x0 && c->x0 < c->x1 && c->x1 <= camera.width && 0 <= c->y0 &&
                                             c->y0 < c->y1 && c->y1 <= camera.height))
        throw Error(Failure::usage,
                    fmt::format("--crop {},{},{},{} is empty or leaves the {}x{} frame\n  it needs 0 <= X0 < X1 <= {} "
                                "and 0 <= Y0 < Y1 <= {}",
                                c->x0, c->y0, c->x1, c->y1, camera.width, camera.height, camera.width, camera.height));
    if (const auto r = options.sample_range.value_or(SampleRange{0, options.samples_per_pixel});
        !(r.begin < r.end && r.end <= options.samples_per_pixel))
        throw Error(Failure::usage, fmt::format("--sample-range {}:{} is empty or leaves the render's {} samples\n  it "
                                                "needs A < B, and --spp must give the samples of all parts together",
                                                r.begin, r.end, options.samples_per_pixel));
    const bool plain = options.transport.sampling.sampler == Sampler::none;
    if (plain && options.transport.only == Only::bound)
        throw Error(Failure::usage,
                    "--only bound shows the bounds, and --sampler none uses none\n  leave out one of the two");
    if (!plain && bounds == nullptr)
        throw Error(Failure::usage,
                    "no bound file was given\n  make one with caustic-precompute and pass it with --bounds, or path "
                    "trace without it by --sampler none");
}

/// Takes a film to its last sample, pass by pass.
class Exposure {
public:
    Exposure(const World& world, const RenderOptions& options, SampleRange range, Film& film, uint64_t identity,
             const Stopwatch& clock)
        : options_(options),
          range_(range),
          film_(film),
          identity_(identity),
          clock_(clock),
          allocation_(world, film.window(), [this] { return interrupted(); }),
          tracers_([&] { return std::make_unique<PathTracer>(world, world.options, options.layers); }) {
        for (const uint32_t next : film.next_sample) done_ += next - range.begin;
    }

    void run() {
        report_progress();
        double seconds_per_sample = 0;
        while (true) {
            const auto [least, most] = std::minmax_element(film_.next_sample.begin(), film_.next_sample.end());
            const uint32_t reached = *least, end = *most > reached ? *most : next_stop(reached, seconds_per_sample);
            if (end == reached) return;
            const Stopwatch watch;
            const uint64_t before = done_;
            pass(end);
            if (done_ > before)
                seconds_per_sample = watch.seconds() * double(film_.next_sample.size()) / double(done_ - before);
            if (interrupted()) give_up();
            if (checkpoint_due()) film_.save(options_.checkpoint, identity_), since_checkpoint_.lap();
        }
    }

    [[nodiscard]] RenderTally tally() const {
        RenderTally sum;
        for (const auto& tracer : tracers_) sum += tracer->tally;
        return sum;
    }

private:
    [[nodiscard]] bool interrupted() const {
        return options_.interrupt != nullptr && options_.interrupt->load(std::memory_order_relaxed);
    }
    [[nodiscard]] bool checkpoint_due() const {
        return !options_.checkpoint.empty() && options_.checkpoint_interval > 0 &&
               since_checkpoint_.seconds() > options_.checkpoint_interval;
    }

    [[noreturn]] void give_up() const {
        if (options_.checkpoint.empty())
            throw Error(Failure::interrupted,
                        "interrupted; without a file for the checkpoint, the same command starts anew\n  name one with "
                        "--checkpoint");
        film_.save(options_.checkpoint, identity_);
        throw Error(Failure::interrupted,
                    fmt::format("{}: interrupted at {:.0f}%, and saved here\n  run the same command again to resume",
                                options_.checkpoint, std::floor(100 * fraction())));
    }

    /// Under a time limit, a pass is at most as long as all before it, and only as long as should still fit.
    [[nodiscard]] uint32_t next_stop(uint32_t reached, double seconds_per_sample) const {
        const uint32_t planned = std::min(range_.end, (reached / longest_pass + 1) * longest_pass) - reached;
        if (std::isinf(options_.time_limit) || planned == 0) return reached + planned;
        if (reached == range_.begin) return reached + 1;
        const double left = options_.time_limit - clock_.seconds();
        const double affordable = seconds_per_sample > 0 ? left / seconds_per_sample : double(left > 0);
        return reached + uint32_t(std::clamp<double>(affordable, 0, std::min(planned, reached - range_.begin)));
    }

    [[nodiscard]] double fraction() const {
        return double(done_) / (double(film_.next_sample.size()) * range_.count());
    }
    void report_progress() const {
        if (options_.progress)
            options_.progress(std::min(std::max(fraction(), clock_.seconds() / options_.time_limit), 1.0));
    }

    /// Ends early for an interruption or a checkpoint, but never without some progress toward the latter.
    void pass(uint32_t end) {
        const Window& window = film_.window();
        const size_t columns = film_.spans_per_row(), bands = size_t(window.height() + tile_height - 1) / tile_height;
        const uint64_t before = done_;
        tbb::parallel_for(
            size_t(0), columns * bands,
            [&](size_t tile) {
                if (done_ > before && checkpoint_due()) return;
                const int x = window.x0 + int(tile % columns) * Film::span_width,
                          y = window.y0 + int(tile / columns) * tile_height;
                done_ += advance(
                    {x, y, std::min(x + Film::span_width, window.x1), std::min(y + tile_height, window.y1)}, end);
                report_progress();
            },
            tbb::simple_partitioner());
    }

    /// Takes together the rows that have come equally far. Returns the samples that it added, summed over spans.
    uint64_t advance(const Window& tile, uint32_t end) {
        PathTracer& tracer = *tracers_.local();
        uint64_t done = 0;
        for (Window strip = tile; strip.y0 < tile.y1; strip.y0 = strip.y1) {
            uint32_t next = film_.next_sample_at(tile.x0, strip.y0);
            strip.y1 = strip.y0 + 1;
            while (strip.y1 < tile.y1 && strip.height() < PathTracer::strip_height &&
                   film_.next_sample_at(tile.x0, strip.y1) == next)
                ++strip.y1;
            while (next < end) {
                const uint32_t count = std::min(end, (next / packet + 1) * packet) - next;
                if (!expose(tracer, strip, next, count)) return done;
                next += count, done += uint64_t(count) * strip.height();
                for (int y = strip.y0; y < strip.y1; ++y) film_.next_sample_at(tile.x0, y) = next;
            }
        }
        return done;
    }

    bool expose(PathTracer& tracer, const Window& strip, uint32_t first_sample, uint32_t count) {
        const Stopwatch watch;
        const double gathering = tracer.tally.gathering_seconds();
        tracer.clear();
        for (int x = strip.x0; x < strip.x1; ++x)
            for (int y = strip.y0; y < strip.y1; ++y) {
                if (interrupted()) return false;
                tracer.start(x, y, first_sample, count, allocation_.points(x, y));
            }
        tracer.finish();
        const std::span values = tracer.values();
        bool& seen = tracer.tally.caustic_in_view;
        seen = seen || std::any_of(values.begin(), values.end(),
                                   [](const SampleValue& value) { return value.caustics != Rgb{}; });
        size_t first = 0;
        for (int x = strip.x0; x < strip.x1; ++x)
            for (int y = strip.y0; y < strip.y1; ++y, first += count)
                film_.add(x, y, values.subspan(first, count), options_.layers ? &tracer.surfaces()[first] : nullptr);
        tracer.tally.tracing_seconds += watch.seconds() - (tracer.tally.gathering_seconds() - gathering);
        return true;
    }

    const RenderOptions& options_;
    SampleRange range_;
    Film& film_;
    uint64_t identity_;
    const Stopwatch& clock_;
    Allocation allocation_;
    Stopwatch since_checkpoint_;
    std::atomic<uint64_t> done_ = 0;  ///< Samples, summed over spans.
    tbb::enumerable_thread_specific<std::unique_ptr<PathTracer>> tracers_;
};

/// A checkpoint that cannot serve is only a head start lost.
bool resume(Film& film, const RenderOptions& options, uint64_t identity, uint32_t end_sample) {
    std::error_code ignored;
    if (options.checkpoint.empty() || !std::filesystem::exists(options.checkpoint, ignored)) return false;
    if (film.load(read_file(options.checkpoint), options.checkpoint, identity, end_sample)) return true;
    if (options.warn)
        options.warn(options.checkpoint + ": belongs to a render of another scene or with other flags; starting anew");
    return false;
}

}  // namespace

Image render(const Scene& scene, const BoundFile* bounds, const RenderOptions& options, RenderReport* report) {
    const Stopwatch clock;
    Stopwatch watch;
    RenderReport unread;
    RenderReport& out = report != nullptr ? *report : unread;
    check_options(scene, bounds, options);
    if (bounds != nullptr) check_matches(*bounds, scene);
    const uint64_t fingerprint = bounds != nullptr ? bounds->fingerprint.digest() : fingerprint_of(scene).digest();
    std::optional<BoundGrid> grid;
    if (options.transport.sampling.sampler != Sampler::none) {
        grid = weighted_grid(scene, *bounds);
        out.pieces = grid->pieces().size();
    }
    out.grid_seconds = watch.lap();
    const World world(scene, grid ? &*grid : nullptr, options.transport);
    out.scene_seconds = watch.lap();

    const Window frame{0, 0, scene.camera.width, scene.camera.height}, window = options.crop.value_or(frame);
    SampleRange range = options.sample_range.value_or(SampleRange{0, options.samples_per_pixel});
    const uint64_t id = render_id(scene, fingerprint, options),
                   identity = Hasher().add(id, window, range, options.layers, options.variance).value();
    Film film(window, range.begin, options.layers, options.variance);
    out.resumed = resume(film, options, identity, range.end);
    Exposure exposure(world, options, range, film, identity, clock);
    exposure.run();
    out.tally = exposure.tally(), out.render_seconds = watch.lap();

    if (grid && options.warn && !out.tally.caustic_in_view && !out.resumed && window == frame &&
        !scene.chains.empty() && !scene.lights.empty())
        options.warn(
            scene.name +
            (grid->pieces().empty()
                 ? ": no caustic falls in view: the bounds hold no light at all\n  caustic-precompute --check says why"
                 : ": no caustic falls in view\n  caustic-precompute --check says where the caustics land; aim the "
                   "camera there, and allow enough --max-depth to see through glass"));
    range.end = film.next_sample.front();
    const bool conservative = !grid || (bounds->conservative && options.transport.solver.complete);
    return {frame.x1,
            frame.y1,
            window,
            std::move(film).develop(),
            {range, options.samples_per_pixel, options.transport.seed, fingerprint, id, conservative}};
}

}  // namespace caustic
