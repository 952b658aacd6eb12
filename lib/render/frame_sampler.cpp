#include "render/frame_sampler.h"

#include "io/stopwatch.h"

namespace caustic {

PixelSamples FrameSamples::of(size_t pixel, SampleRange some) const {
    const size_t index = pixel * range.count() + (some.begin - range.begin);
    const auto from = [&](const auto& list) { return list.empty() ? nullptr : &list[index]; };
    return {std::span(whole.values).subspan(index, some.count()), from(whole.surfaces), from(whole.caught),
            from(bare.caught)};
}

FrameSampler::FrameSampler(const Plan& plan, const FilmChannels& channels, const BareCatchers* bare)
    : plan_(plan),
      estimator_(plan.world(), plan.emitter(), plan.guides(), plan.counts()),
      channels_(channels),
      options_(plan.world().options),
      bare_(bare),
      bare_options_(bare != nullptr ? bare->options : options_) {
    options_.seed = plan.seed();
    bare_options_.seed = plan.seed();
    if (estimator_.traces_light()) {
        LightPassOptions options = plan.light_pass_options();
        options.layers = channels.layers;
        light_pass_.emplace(estimator_, options);
    }
    if (!plan.world().glints.all().empty())
        glint_pass_.emplace(plan.world(), plan.glint_rays(), plan.blocks(), plan.glint_seed());
}

bool FrameSampler::begin(uint32_t sample, const std::function<bool(double)>& goes_on) {
    estimator_.shrink_photons(sample);
    if (glint_pass_) glint_pass_->trace(sample, light_tally_);
    return !light_pass_ || light_pass_->trace(sample, goes_on, light_tally_);
}

FrameSampler::Tracers& FrameSampler::own_tracers() {
    Tracers& tracers = tracers_.local();
    if (tracers.whole) return tracers;
    const TracedLists lists{channels_.catchers, channels_.needs_surfaces(), plan_.step().learns()};
    tracers.whole = std::make_unique<PathTracer>(estimator_, options_, lists, light_pass_ ? &*light_pass_ : nullptr);
    if (bare_ != nullptr)
        tracers.bare =
            std::make_unique<PathTracer>(bare_->estimator, bare_options_, TracedLists{.caught = true}, nullptr);
    return tracers;
}

bool FrameSampler::trace(std::span<const Pixel> pixels, SampleRange range, const std::function<bool()>& stop,
                         FrameSamples& samples) {
    Tracers& tracers = own_tracers();
    RenderTally& tally = tracers.whole->tally;
    const Stopwatch watch;
    const double gathering = tally.gathering_seconds();
    tracers.tasks.clear();
    for (const Pixel& pixel : pixels) tracers.tasks.push_back(plan_.task(pixel));
    samples.range = range;
    TracedSamples& whole = samples.whole;
    if (!tracers.whole->trace(tracers.tasks, range, stop, whole)) return false;
    if (tracers.bare && !tracers.bare->trace(tracers.tasks, range, stop, samples.bare)) return false;
    for (const std::vector<SampleValue>* list : {&whole.values, &whole.caught})
        for (const SampleValue& value : *list) tally.caustic_in_view |= value.caustics != Rgb{};
    for (size_t i = 0; i < pixels.size() && (goes_by_samples() || !whole.findings.empty()); ++i) {
        const auto light = [&] {
            return whole.values[i].radiance() + (whole.caught.empty() ? Rgb{} : whole.caught[i].radiance());
        };
        const Rgb own = light();
        add_splats(pixels[i], i, whole);
        tally.light += mean(light());
        if (whole.findings.empty()) continue;
        whole.findings[i].colour = own;
        whole.findings[i].alpha = whole.values[i].alpha + (whole.caught.empty() ? 0 : whole.caught[i].alpha);
        whole.findings[i].splatted = mean(light() - own);
    }
    tally.tracing_seconds += watch.seconds() - (tally.gathering_seconds() - gathering);
    return true;
}

void FrameSampler::add_splats(Pixel pixel, size_t index, TracedSamples& samples) const {
    if (glint_pass_) samples.values[index].direct += glint_pass_->at(pixel);
    if (!light_pass_) return;
    const double unit = plan_.world().unit;
    samples.values[index].add_light(light_pass_->splats().at(pixel), unit);
    if (channels_.catchers) samples.caught[index].caustics += light_pass_->splats().caught_at(pixel) * unit;
}

RenderTally FrameSampler::tally() const {
    RenderTally sum = light_tally_;
    for (const Tracers& tracers : tracers_) sum += tracers.whole->tally;
    return sum;
}

}  // namespace caustic
