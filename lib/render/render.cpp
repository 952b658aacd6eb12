#include "render/render.h"

#include <fmt/format.h>
#include <tbb/task_arena.h>

#include "compat/earlier_scene.h"
#include "image/catcher.h"
#include "render/exposure.h"
#include "render/pilot.h"
#include "render/plan/allocation.h"
#include "render/resume.h"

namespace caustic {
namespace {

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
    if (options.noise && options.sample_range)
        throw Error(Failure::usage,
                    "--noise chooses the samples, and --sample-range names them\n  split by --crop, or give --spp");
    const bool plain = options.transport.sampling.sampler == Sampler::none;
    if (plain && options.transport.only == Only::bound)
        throw Error(Failure::usage,
                    "--only bound shows the bounds, and --sampler none uses none\n  leave out one of the two");
    if (!plain && bounds == nullptr)
        throw Error(Failure::usage,
                    "no bound file was given\n  make one with caustic-precompute and pass it with --bounds, or path "
                    "trace without it by --sampler none");
}

/// See Provenance.
int noise_area(const Estimator& estimator) {
    const World& world = estimator.world;
    if (!estimator.traces_light() && world.glints.all().empty()) return 1;
    // Epanechnikov's kernel correlates over 3/4 of its disc, and the Gaussian filter over 4 pi sigma^2.
    const double radius = !estimator.merges()               ? 0
                          : world.options.only == Only::all ? estimator.counts.rough_radius
                                                            : sharp_photon_radius;
    const double filter =
        world.scene.camera.filter == PixelFilter::gaussian ? 4 * pi * filter_deviation * filter_deviation : 1;
    return int(std::ceil(filter + 0.75 * pi * radius * radius));
}

void warn_of_missing_light(const Estimator& estimator, const RenderOptions& options, const RenderReport& report,
                           bool whole_frame) {
    const Scene& scene = estimator.world.scene;
    /// Of the picture's light; less is below the survey's own noise.
    constexpr double least_missing_share = 1e-4;
    if (report.missing_share > least_missing_share)
        options.warn(fmt::format(
            "{}: --unbiased leaves out about {:.2g}% of the picture's light: caustics without bounds that are seen "
            "through glass or in mirrors\n"
            "  leave out --unbiased to estimate it from photons, or list the chains that matter under /caustics/chains",
            scene.name, 100 * report.missing_share));
    const bool has_casters = std::ranges::any_of(scene.materials, &Material::turns_light);
    if (options.transport.sampling.sampler == Sampler::none || report.tally.caustic_in_view || report.resumed ||
        !whole_frame || !has_casters || scene.chains.empty() || scene.lamps.empty())
        return;
    if (!estimator.emitter.importance().found_view && !(estimator.world.owns_all && estimator.solves()))
        options.warn(scene.name +
                     ": the view is too narrow for light paths to find, and no bounds cover it, so a caustic there "
                     "would be missing\n  precompute with --coverage full, or render more samples");
    else if (report.pieces == 0 && report.tally.light_paths == 0)
        options.warn(scene.name +
                     ": no caustic falls in view: the bounds hold no light at all\n  caustic-precompute --check says "
                     "why");
    else
        options.warn(scene.name +
                     ": no caustic falls in view\n  caustic-precompute --check says where the caustics land; aim the "
                     "camera there, and allow enough --max-depth to see through glass");
}

/// Whether finding each pixel's effort, and one sample with that effort, should end about within the time that is left.
bool first_sample_fits(const Survey& survey, const Window& window, double seconds_left) {
    // Neighbouring pixels share their pieces and their cache, and take about half as long as scattered probes.
    const double per_path = survey.seconds_per_path() / (2 * tbb::this_task_arena::max_concurrency());
    const double paths = Allocation::probe_samples(survey.estimator().world) + survey.sample_cost();
    // Less is not worth a picture that the same command may not give again.
    constexpr double least_saving = 0.5;
    return per_path * paths * double(window.area()) < std::max(seconds_left, 0.0) + least_saving;
}

/// Before 0.3, a render without --spp had 64 samples. Its checkpoint finishes with those.
std::optional<RenderOptions> earlier_default(const Scene& scene, const BoundFile* bounds, const RenderOptions& options,
                                             const Window& window) {
    if (!options.noise) return {};
    RenderOptions earlier = options;
    earlier.noise.reset();
    earlier.samples_per_pixel = RenderOptions().samples_per_pixel;
    const Resumption resumption(bounds, earlier, window, {0, earlier.samples_per_pixel});
    const auto is_pictured = [&](const Scene& other) {
        const std::optional<Picture> begun = resumption.begun(other, fingerprint_of(other).digest());
        return begun && begun->sampling < sampling_version;
    };
    if (is_pictured(scene) || earlier_scene_of_checkpoint(bounds, scene, is_pictured)) return earlier;
    return {};
}

/// Throws Error (interrupted).
NoiseForecast run_pilot(const Survey& survey, const RenderOptions& options) {
    const auto interrupted = [&] { return options.interrupt != nullptr && options.interrupt->load(); };
    // Of a time limit. The pilot's next trial takes up to three times as long as all before.
    constexpr double pilot_share = 0.05;
    const auto progress = [&](double fraction) {
        if (options.pilot_progress) options.pilot_progress(fraction);
    };
    const NoiseForecast forecast = forecast_noise(survey, *options.noise, options.samples_per_pixel,
                                                  pilot_share * options.time_limit, interrupted, progress);
    progress(1);
    if (interrupted())
        throw Error(Failure::interrupted, "interrupted before the first sample\n  run the same command again");
    if (forecast.capped && forecast.samples < options.samples_per_pixel && options.warn)
        options.warn(fmt::format(
            "{}: a noise of {:g} would take about {:.0f} samples, so the render stops at {}, with about {:.2g}\n"
            "  give --spp for more, or --denoise",
            survey.estimator().world.scene.name, *options.noise, forecast.variance / squared(*options.noise),
            forecast.samples, std::sqrt(forecast.variance / forecast.samples)));
    return forecast;
}

Image render_scene(const Scene& scene, const BoundFile* bounds, const RenderOptions& options, RenderReport& out,
                   const Stopwatch& clock) {
    Stopwatch watch;
    const bool plain = options.transport.sampling.sampler == Sampler::none;
    const uint64_t fingerprint = bounds != nullptr ? bounds->fingerprint.digest() : fingerprint_of(scene).digest();
    const Window frame{0, 0, scene.camera.width, scene.camera.height};
    const Window window = options.crop.value_or(frame);
    SampleRange range = options.sample_range.value_or(SampleRange{0, options.samples_per_pixel});
    Resumption resumption(plain ? nullptr : bounds, options, window, range);
    const std::optional<Picture> begun = resumption.begun(scene, fingerprint);
    if (!begun && resumption.has_checkpoint()) {
        if (const auto earlier = earlier_default(scene, plain ? nullptr : bounds, options, window))
            return render_scene(scene, bounds, *earlier, out, clock);
        const auto is_pictured = [&](const Scene& other) {
            return resumption.begun(other, fingerprint_of(other).digest()).has_value();
        };
        if (const std::optional<Scene> earlier = earlier_scene_of_checkpoint(bounds, scene, is_pictured))
            return render_scene(*earlier, bounds, options, out, clock);
    }
    // A checkpoint that cannot serve is only a head start lost.
    if (!begun && resumption.has_checkpoint() && options.warn)
        options.warn(options.checkpoint +
                     ": belongs to a render of another scene, or with other bounds or flags; starting anew");
    Film film(window, range.begin, {options.layers, options.variance, options.guides, scene.traits.catchers});
    if (begun) resumption.load(film);
    out.resumed = begun.has_value();
    Picture picture = begun ? *begun : resumption.picture(scene, fingerprint, options.transport);

    std::optional<BoundGrid> grid;
    if (!plain) {
        grid = weighted_grid(scene, *bounds, options.transport.only == Only::bound ? Foci::kept : Foci::traced);
        out.pieces = grid->pieces().size();
    }
    out.grid_seconds = watch.lap();
    const World world(scene, grid ? &*grid : nullptr, picture.transport);
    std::optional<Survey> survey(std::in_place, world);
    if (!begun && !picture.transport.even && !plain && std::isfinite(options.time_limit) &&
        !first_sample_fits(*survey, window, options.time_limit - clock.seconds())) {
        picture.transport.even = true;
        picture = resumption.picture(scene, fingerprint, picture.transport);
        survey.emplace(world);
        if (options.warn)
            options.warn(scene.name +
                         ": the time limit is too short to give noisy pixels more rays, so this renders as with "
                         "--even\n  allow more time, or fewer pixels");
    }
    out.glints = world.glints.all().size();
    out.missing_share = survey->missing_share();
    out.counts = survey->estimator().counts;
    out.emits_light = survey->estimator().traces_light() && survey->estimator().emitter.emits();
    out.scene_seconds = watch.lap();

    const std::optional<NoiseForecast> forecast =
        options.noise ? std::optional(run_pilot(*survey, options)) : std::nullopt;
    if (forecast) range.end = std::max(forecast->samples, std::ranges::max(film.next_sample));
    const uint32_t planned = forecast ? range.end : options.samples_per_pixel;
    out.pilot_seconds = watch.lap();

    out.tally = expose(*survey, options, range, film, picture.identity, clock);
    out.render_seconds = watch.lap();
    if (options.warn) warn_of_missing_light(survey->estimator(), options, out, window == frame);
    range.end = film.next_sample.front();
    if (forecast) out.noise = std::sqrt(forecast->variance / range.end);
    const bool conservative = plain || (bounds->conservative && options.transport.solver.complete && !film.loses_light);
    const Provenance provenance{range,
                                planned,
                                options.transport.seed,
                                fingerprint,
                                picture.id,
                                conservative,
                                film.photon_estimate,
                                picture.sampling,
                                noise_area(survey->estimator()),
                                scene.camera.filter == PixelFilter::gaussian};
    Image image{frame.x1, frame.y1, window, std::move(film).develop(), provenance};
    add_catcher_layer(image);
    return image;
}

}  // namespace

Image render(const Scene& scene, const BoundFile* bounds, const RenderOptions& options, RenderReport* report) {
    const Stopwatch clock;
    RenderReport unread;
    RenderReport& out = report != nullptr ? *report : unread;
    check_options(scene, bounds, options);
    const std::optional<BoundFile> stand_in =
        bounds != nullptr ? stand_in_for(*bounds, scene, options.warn) : std::nullopt;
    if (stand_in) bounds = &*stand_in;
    const std::optional<Scene> own = bounds != nullptr ? scene_of(*bounds, scene, options.warn) : std::nullopt;
    return render_scene(own ? *own : scene, bounds, options, out, clock);
}

}  // namespace caustic
