#include "render/render.h"
#include "compat/earlier_scene.h"

#include <fmt/format.h>
#include <tbb/task_arena.h>

#include "render/exposure.h"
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
int noise_area(const World& world, const Survey* survey) {
    if (survey == nullptr || survey->emitter() == nullptr) return 1;
    // Epanechnikov's kernel correlates over 3/4 of its disc, and the Gaussian filter over 4 pi sigma^2.
    const double radius = !world.routing.uses_photons()     ? 0
                          : world.options.only == Only::all ? bounce_photon_radius
                                                            : first_photon_radius;
    const double filter =
        world.scene.camera.filter == PixelFilter::gaussian ? 4 * pi * filter_deviation * filter_deviation : 1;
    return int(std::ceil(filter + 0.75 * pi * radius * radius));
}

void warn_of_missing_light(const Scene& scene, const RenderOptions& options, const RenderReport& report,
                           bool whole_frame) {
    /// Of the picture's light; less is below the survey's own noise.
    constexpr double least_missing_share = 1e-4;
    if (report.missing_share > least_missing_share)
        options.warn(fmt::format(
            "{}: --unbiased leaves out about {:.2g}% of the picture's light: caustics without bounds that are seen "
            "through glass or in mirrors\n"
            "  leave out --unbiased to estimate it from photons, or list the chains that matter under /caustics/chains",
            scene.name, 100 * report.missing_share));
    if (report.tally.unresolved_parts > 0)
        options.warn(
            fmt::format("{}: the solver gave up on {} parts of pieces, where paths meet along a whole curve\n  move "
                        "the light a little off that axis of symmetry",
                        scene.name, report.tally.unresolved_parts));
    if (options.transport.sampling.sampler != Sampler::none && !report.tally.caustic_in_view && !report.resumed &&
        whole_frame && scene.traits.specular && !scene.chains.empty() && !scene.lamps.empty())
        options.warn(
            scene.name +
            (report.pieces == 0 && report.tally.light_paths == 0
                 ? ": no caustic falls in view: the bounds hold no light at all\n  caustic-precompute --check says why"
                 : ": no caustic falls in view\n  caustic-precompute --check says where the caustics land; aim the "
                   "camera there, and allow enough --max-depth to see through glass"));
}

/// What the samples of a picture need, from the first look at the frame.
struct Stage {
    World world;
    std::unique_ptr<Survey> survey;

    Stage(const Scene& scene, const BoundGrid* grid, const TransportOptions& transport)
        : world(scene, grid, transport) {
        if (grid != nullptr && !world.routing.bounds_suffice() && transport.only != Only::bound)
            survey = survey_best_routing(world);
    }
};

/// By the clock, on all threads.
double seconds_per_path(const World& world, const Window& window) {
    constexpr int probes_across = 32;
    const TransportOptions options =
        world.survey_options(world.options.only == Only::bound ? Only::caustics : world.options.only);
    PathTracer tracer(world, options, PathTracer::Record::nothing);
    const Stopwatch watch;
    for (int y = 0; y < probes_across; ++y)
        for (int x = 0; x < probes_across; ++x)
            tracer.start(window.x0 + x * window.width() / probes_across,
                         window.y0 + y * window.height() / probes_across, 0, 1);
    tracer.finish();
    return watch.seconds() / (probes_across * probes_across * tbb::this_task_arena::max_concurrency());
}

/// Whether finding each pixel's effort, and one sample with that effort, should end about within the time that is left.
bool first_sample_fits(const Stage& stage, const Window& window, double seconds_left) {
    // Neighbouring pixels share their pieces and their cache, and take about half as long as scattered probes.
    const double per_path =
        (stage.survey ? stage.survey->seconds_per_path() : seconds_per_path(stage.world, window)) / 2;
    const double paths =
        Allocation::survey_samples(stage.survey != nullptr) + (stage.survey ? stage.survey->sample_cost() : 2);
    // Less is not worth a picture that the same command may not give again.
    constexpr double least_saving = 0.5;
    return per_path * paths * double(window.area()) < std::max(seconds_left, 0.0) + least_saving;
}

Image render_scene(const Scene& scene, bool as_first_released, const BoundFile* bounds, const RenderOptions& options,
                   RenderReport& out, const Stopwatch& clock) {
    Stopwatch watch;
    const bool plain = options.transport.sampling.sampler == Sampler::none;
    const uint64_t fingerprint = bounds != nullptr ? bounds->fingerprint.digest() : fingerprint_of(scene).digest();
    const Window frame{0, 0, scene.camera.width, scene.camera.height};
    const Window window = options.crop.value_or(frame);
    SampleRange range = options.sample_range.value_or(SampleRange{0, options.samples_per_pixel});
    Resumption resumption(plain ? nullptr : bounds, options, window, range);
    const std::optional<Picture> begun = resumption.begun(scene, fingerprint, as_first_released);
    if (!begun && resumption.has_checkpoint() && !as_first_released) {
        const Scene earlier = scene.as_first_released();
        const uint64_t its_fingerprint = fingerprint_of(earlier).digest();
        if ((bounds == nullptr || its_fingerprint == fingerprint) && resumption.begun(earlier, its_fingerprint, true))
            return render_scene(earlier, true, bounds, options, out, clock);
    }
    // A checkpoint that cannot serve is only a head start lost.
    if (!begun && resumption.has_checkpoint() && options.warn)
        options.warn(options.checkpoint +
                     ": belongs to a render of another scene, or with other bounds or flags; starting anew");
    Film film(window, range.begin, options.layers, options.variance);
    if (begun) resumption.load(film);
    out.resumed = begun.has_value();
    Picture picture = begun ? *begun : resumption.picture(scene, fingerprint, options.transport);

    std::optional<BoundGrid> grid;
    if (!plain) {
        grid = weighted_grid(scene, *bounds);
        out.pieces = grid->pieces().size();
    }
    out.grid_seconds = watch.lap();
    Stage stage(scene, grid ? &*grid : nullptr, picture.transport);
    if (!begun && !picture.transport.even && !plain && std::isfinite(options.time_limit) &&
        !first_sample_fits(stage, window, options.time_limit - clock.seconds())) {
        picture.transport.even = true;
        picture = resumption.picture(scene, fingerprint, picture.transport);
        if (stage.survey) stage.survey = survey_best_routing(stage.world);
        if (options.warn)
            options.warn(scene.name +
                         ": the time limit is too short to give noisy pixels more rays, so this renders as with "
                         "--even\n  allow more time, or fewer pixels");
    }
    const Survey* survey = stage.survey.get();
    if (survey != nullptr && options.transport.unbiased) out.missing_share = survey->share_for_photons_only();
    out.solving = stage.world.routing.solving;
    out.traces_bounces = stage.world.routing.traces_bounces;
    out.scene_seconds = watch.lap();

    out.tally = expose(stage.world, survey, options, range, film, picture.identity, clock);
    out.render_seconds = watch.lap();
    if (options.warn) warn_of_missing_light(scene, options, out, window == frame);
    range.end = film.next_sample.front();
    const bool conservative = plain || (bounds->conservative && options.transport.solver.complete && !film.loses_light);
    const Provenance provenance{range,
                                options.samples_per_pixel,
                                options.transport.seed,
                                fingerprint,
                                picture.id,
                                conservative,
                                film.photon_estimate,
                                picture.sampling,
                                noise_area(stage.world, survey)};
    return {frame.x1, frame.y1, window, std::move(film).develop(), provenance};
}

}  // namespace

Image render(const Scene& scene, const BoundFile* bounds, const RenderOptions& options, RenderReport* report) {
    const Stopwatch clock;
    RenderReport unread;
    RenderReport& out = report != nullptr ? *report : unread;
    check_options(scene, bounds, options);
    if (const std::optional<Scene> earlier = bounds != nullptr ? earlier_scene_of(*bounds, scene) : std::nullopt) {
        if (options.warn)
            options.warn(bounds->name +
                         ": is from release 0.1, so the scene is taken as that release took it\n  to have its faces, "
                         "materials and sky mended, " +
                         std::string(bound_file_format.remedy));
        return render_scene(*earlier, true, bounds, options, out, clock);
    }
    if (bounds != nullptr) check_matches(*bounds, scene);
    return render_scene(scene, !scene.as_first_released, bounds, options, out, clock);
}

}  // namespace caustic
