#include "render/render.h"

#include <fmt/format.h>

#include "image/catcher.h"
#include "render/exposure.h"
#include "render/job.h"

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
    /// Of the picture's light; less is below the noise of that measure.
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

/// The window and the samples that the film is to get at most, and all else that its header has from the start.
CheckpointPlan checkpoint_plan(const RenderJob& job) {
    const Camera& camera = job.scene->camera;
    const RenderOptions& options = job.options;
    Image header{camera.width, camera.height, job.window(), {}, {job.samples(), options.samples_per_pixel}};
    Provenance& origin = header.provenance;
    if (options.noise)
        header.window = options.part.band_of(header.window);
    else
        options.part.cut(header.window, origin.samples);
    origin.seed = options.transport.seed;
    origin.fingerprint = job.fingerprint();
    origin.render_id = job.picture.id;
    origin.conservative = options.transport.sampling.sampler == Sampler::none ||
                          (job.bounds->conservative && options.transport.solver.complete);
    origin.sampling = job.picture.sampling;
    origin.gaussian_filter = camera.filter == PixelFilter::gaussian;
    return {options.checkpoint, job.picture.identity, header};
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
    CheckpointPlan saving = checkpoint_plan(job);
    Image& image = saving.header;
    Provenance& origin = image.provenance;
    Film film(image.window, origin.samples.begin,
              {options.layers, options.variance, options.guides, scene.traits.catchers});
    std::optional<Exposure> exposure(std::in_place, world, options, saving, film, clock);
    if (const auto checkpoint = std::exchange(job.checkpoint, nullptr)) {
        checkpoint->load(film, origin.samples.end);
        if (checkpoint->learnt()) exposure->resume(*checkpoint->learnt());
    }
    out.scene_seconds = watch.lap();
    if (!exposure->sketch() && !out.resumed && !picture.transport.even) {
        picture.transport.even = true;
        picture = job.picture_with(picture.transport);
        saving = checkpoint_plan(job);
        exposure.emplace(world, options, saving, film, clock);
        exposure->sketch();
        if (options.warn)
            options.warn(scene.name +
                         ": the time limit is too short to give noisy pixels more rays, so this renders as with "
                         "--even\n  allow more time, or fewer pixels");
    }
    const Plan& plan = exposure->plan();
    origin.noise_area = noise_area(Estimator(world, plan.emitter(), plan.guides(), plan.counts()));
    exposure->expose();

    const Estimator estimator(world, plan.emitter(), plan.guides(), plan.counts());
    origin.noise_area = noise_area(estimator);
    out.glints = world.glints.all().size();
    out.missing_share = plan.missing_share();
    out.counts = plan.counts();
    out.emits_light = estimator.traces_light() && plan.emitter().emits();
    out.tally = exposure->tally();
    out.noise = exposure->noise();
    out.repeated_seconds = exposure->repeated_seconds();
    out.render_seconds = watch.lap() - out.repeated_seconds;
    if (options.warn) warn_of_missing_light(estimator, options, out, image.window == plan.frame());

    origin.samples.end = film.next_sample.front();
    if (options.noise) origin.planned_samples = origin.samples.end;
    origin.conservative = origin.conservative && !film.loses_light;
    origin.photon_estimate = film.photon_estimate;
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
