#include "render/frame_sampler.h"

#include "io/stopwatch.h"

namespace caustic {

FrameSampler::FrameSampler(const Survey& survey, const Allocation& allocation, const Window& window,
                           const FilmChannels& channels, uint64_t seed, std::function<bool()> stop)
    : estimator_(survey.estimator().world, survey.estimator().emitter, survey.estimator().counts),
      allocation_(allocation),
      channels_(channels),
      options_(estimator_.world.options),
      stop_(std::move(stop)) {
    const World& world = estimator_.world;
    options_.seed = seed;
    if (estimator_.traces_light()) light_pass_.emplace(estimator_, window, channels.layers, seed);
    if (!world.glints.all().empty()) glint_pass_.emplace(world, survey.glint_rays(), window, seed);
    if (channels.catchers) bare_.emplace(world.scene, options_);
}

bool FrameSampler::begin(uint32_t sample) {
    estimator_.shrink_photons(sample);
    if (glint_pass_) glint_pass_->trace(sample, light_tally_);
    return !light_pass_ || light_pass_->trace(sample, stop_, light_tally_);
}

bool FrameSampler::trace(PathTracer& tracer, const Window& strip, uint32_t first_sample, uint32_t count) const {
    tracer.clear();
    for (int x = strip.x0; x < strip.x1; ++x)
        for (int y = strip.y0; y < strip.y1; ++y) {
            if (stop_()) return false;
            tracer.start(x, y, first_sample, count, allocation_.effort(x, y));
        }
    tracer.finish();
    return true;
}

bool FrameSampler::expose(const Window& strip, uint32_t first_sample, uint32_t count, Film& film) {
    using Record = PathTracer::Record;
    Tracers& tracers = tracers_.local();
    if (!tracers.whole)
        tracers.whole = std::make_unique<PathTracer>(estimator_, options_,
                                                     channels_.needs_surfaces() ? Record::surfaces : Record::nothing,
                                                     light_pass_ ? &*light_pass_ : nullptr, channels_.catchers);
    if (bare_ && !tracers.bare)
        tracers.bare =
            std::make_unique<PathTracer>(bare_->survey.estimator(), bare_->options, Record::nothing, nullptr, true);
    PathTracer& tracer = *tracers.whole;
    const Stopwatch watch;
    const double gathering = tracer.tally.gathering_seconds();
    if (!trace(tracer, strip, first_sample, count) || (bare_ && !trace(*tracers.bare, strip, first_sample, count)))
        return false;
    const std::span values = tracer.values();
    const std::span caught = tracer.caught();
    for (const std::span<SampleValue> list : {values, caught})
        for (const SampleValue& value : list) tracer.tally.caustic_in_view |= value.caustics != Rgb{};
    size_t first = 0;
    for (int x = strip.x0; x < strip.x1; ++x)
        for (int y = strip.y0; y < strip.y1; ++y, first += count) {
            if (glint_pass_) values[first].direct += glint_pass_->at(x, y);
            if (light_pass_) {
                light_pass_->add_splats(x, y, values[first]);
                if (bare_) caught[first].caustics += light_pass_->splats_on_catchers(x, y);
                tracer.tally.light += mean(values[first].radiance()) + (bare_ ? mean(caught[first].radiance()) : 0);
            }
            film.add(x, y,
                     {values.subspan(first, count), channels_.needs_surfaces() ? &tracer.surfaces()[first] : nullptr,
                      bare_ ? &caught[first] : nullptr, bare_ ? &tracers.bare->caught()[first] : nullptr});
        }
    tracer.tally.tracing_seconds += watch.seconds() - (tracer.tally.gathering_seconds() - gathering);
    return true;
}

RenderTally FrameSampler::tally() const {
    RenderTally sum = light_tally_;
    for (const Tracers& tracers : tracers_) sum += tracers.whole->tally;
    return sum;
}

}  // namespace caustic
