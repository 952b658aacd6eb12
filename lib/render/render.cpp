#include "render/render.h"

#include <fmt/format.h>
#include <tbb/task_arena.h>

#include "image/catcher.h"
#include "render/exposure.h"
#include "render/job.h"
#include "render/pilot.h"
#include "render/plan/allocation.h"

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
                    "--noise chooses the samples, and --sample-range names them\n  split by --part, or give --spp");
    if (options.part.count > 1 && (options.sample_range || std::isfinite(options.time_limit)))
        throw Error(Failure::usage,
                    "--part divides the samples, which --sample-range and --time-limit would cut\n  leave those out");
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
                          : world.options.only == Only::all ? estimator.radii().rough
                                                            : estimator.radii().sharp;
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

/// Of the work before the count of samples is known, as a guess.
constexpr double first_sample_share = 0.5;

/// `begun`, if it is not null, has the first sample of its film. Throws Error (interrupted).
NoiseForecast run_pilot(const Survey& survey, const RenderJob& job, Exposure* begun) {
    const RenderOptions& options = job.options;
    const auto interrupted = [&] { return options.interrupt != nullptr && options.interrupt->load(); };
    // Of a time limit. The pilot's next trial takes up to three times as long as all before.
    constexpr double pilot_share = 0.05;
    const auto progress = [&](double fraction) {
        if (options.pilot_progress)
            options.pilot_progress(std::lerp(begun != nullptr ? first_sample_share : 0, 1.0, fraction));
    };
    const auto on_guess = [&](uint32_t samples) {
        if (begun != nullptr) begun->expect(samples);
    };
    const Allocation* of_frame = begun != nullptr && !options.crop ? &begun->allocation() : nullptr;
    const NoiseForecast forecast = forecast_noise(survey, of_frame, *options.noise, options.samples_per_pixel,
                                                  pilot_share * options.time_limit, {interrupted, progress, on_guess});
    progress(1);
    if (interrupted() && begun != nullptr) begun->give_up();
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

/// The window and the samples that the film is to get, and those of the whole render.
Image frame_of(const RenderJob& job, const std::optional<NoiseForecast>& forecast) {
    if (job.checkpoint && job.checkpoint->header() && job.options.part.count > 1) return *job.checkpoint->header();
    const Camera& camera = job.scene->camera;
    Image frame{camera.width, camera.height, job.window(), {}, {job.samples(), job.options.samples_per_pixel}};
    Provenance& origin = frame.provenance;
    if (forecast) {
        // Another processor's pilot may have asked for more.
        origin.samples.end = std::max(forecast->samples, job.checkpoint ? job.checkpoint->farthest_sample() : 0);
        origin.planned_samples = origin.samples.end;
    }
    job.options.part.cut(frame.window, origin.samples);
    return frame;
}

Image render_job(RenderJob job, RenderReport& out, const Stopwatch& clock) {
    Stopwatch watch;
    const Scene& scene = *job.scene;
    const BoundFile* bounds = job.bounds.get();
    const RenderOptions& options = job.options;
    const bool plain = options.transport.sampling.sampler == Sampler::none;
    Picture& picture = job.picture;
    out.resumed = job.checkpoint != nullptr;
    out.checkpoint = options.checkpoint;
    std::optional<BoundGrid> grid;
    if (!plain) {
        grid = weighted_grid(scene, *bounds, options.transport.only == Only::bound ? Foci::kept : Foci::traced);
        out.pieces = grid->pieces().size();
    }
    out.grid_seconds = watch.lap();
    const World world(scene, grid ? &*grid : nullptr, picture.transport);
    std::optional<Survey> survey(std::in_place, world);
    if (!out.resumed && !picture.transport.even && !plain && std::isfinite(options.time_limit) &&
        !first_sample_fits(*survey, job.window(), options.time_limit - clock.seconds())) {
        picture.transport.even = true;
        picture = job.picture_with(picture.transport);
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

    // A part has to know the count before it knows its samples. Any other render takes its first sample first.
    std::optional<NoiseForecast> forecast;
    if (options.noise && (out.resumed || options.part.count > 1)) forecast = run_pilot(*survey, job, nullptr);
    out.pilot_seconds = watch.lap();

    CheckpointPlan plan{options.checkpoint, picture.identity, frame_of(job, forecast)};
    Image& image = plan.header;
    Provenance& origin = image.provenance;
    origin.seed = options.transport.seed;
    origin.fingerprint = job.fingerprint();
    origin.render_id = picture.id;
    origin.conservative = plain || (bounds->conservative && options.transport.solver.complete);
    origin.sampling = picture.sampling;
    origin.noise_area = noise_area(survey->estimator());
    origin.gaussian_filter = scene.camera.filter == PixelFilter::gaussian;
    Film film(image.window, origin.samples.begin,
              {options.layers, options.variance, options.guides, scene.traits.catchers});
    if (job.checkpoint) std::exchange(job.checkpoint, nullptr)->load(film, origin.samples.end);
    Exposure exposure(*survey, options, plan, film, clock);
    if (options.noise && !forecast) {
        exposure.take(1, [&](double fraction) {
            if (options.pilot_progress) options.pilot_progress(first_sample_share * fraction);
        });
        exposure.preview();
        out.render_seconds = watch.lap();
        forecast = run_pilot(*survey, job, &exposure);
        out.pilot_seconds = watch.lap();
        origin.samples.end = origin.planned_samples = forecast->samples;
    }
    exposure.take(origin.samples.end, options.progress);
    out.tally = exposure.tally();
    out.render_seconds += watch.lap();
    if (options.warn)
        warn_of_missing_light(survey->estimator(), options, out,
                              image.window == Window{0, 0, image.full_width, image.full_height});

    origin.samples.end = film.next_sample.front();
    origin.conservative = origin.conservative && !film.loses_light;
    origin.photon_estimate = film.photon_estimate;
    if (forecast) out.noise = std::sqrt(forecast->variance / origin.samples.count());
    image.channels = std::move(film).develop();
    add_catcher_layer(image);
    return std::move(image);
}

}  // namespace

Image render(const Scene& scene, const BoundFile* bounds, const RenderOptions& options, RenderReport* report) {
    const Stopwatch clock;
    RenderReport unread;
    RenderReport& out = report != nullptr ? *report : unread;
    check_options(scene, bounds, options);
    return render_job(job_for(scene, bounds, options), out, clock);
}

}  // namespace caustic
