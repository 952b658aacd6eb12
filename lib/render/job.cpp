#include "render/job.h"

#include <fmt/format.h>

#include "compat/earlier_bounds.h"
#include "compat/earlier_checkpoint.h"
#include "io/checkpoints.h"
#include "io/file.h"
#include "io/hash.h"
#include "io/text.h"

namespace caustic {
namespace {

/// Before 0.3, a render without --spp had so many samples, and its checkpoint finishes with those.
constexpr uint32_t earlier_default_samples = 64;

/// It owns nothing.
template <class T>
std::shared_ptr<const T> borrowed(const T* object) {
    return {std::shared_ptr<const T>(), object};
}

uint64_t id_of(const RenderJob& job, const TransportOptions& transport, int sampling) {
    const bool plain = transport.sampling.sampler == Sampler::none;
    return render_id(*job.scene, job.fingerprint(), plain ? 0 : job.bounds_digest, transport, sampling);
}

uint64_t identity_of(const RenderJob& job, uint64_t id) {
    const RenderOptions& options = job.options;
    Hasher hasher;
    hasher.add(id, job.window(), job.samples(), options.layers, options.variance);
    if (options.guides) hasher.bytes("guides");
    if (options.noise) hasher.add(*options.noise);
    if (options.noise_is_denoised) hasher.bytes("denoised");
    if (options.part.count > 1) hasher.add(options.part);
    return hasher.value();
}

/// The job's picture, if the checkpoint holds it: as asked for, as a time limit has made it, or as an earlier release
/// began it.
std::optional<Picture> picture_in(const Checkpoint& checkpoint, const RenderJob& job) {
    for (const bool hurried : {false, true}) {
        if (hurried && !std::isfinite(job.options.time_limit)) break;
        TransportOptions transport = job.options.transport;
        transport.even = transport.even || hurried;
        if (const Picture own = job.picture_with(transport); checkpoint.identity() == own.identity) return own;
        const CheckpointClaim claim{checkpoint.version(), checkpoint.identity(),
                                    [&](int sampling) { return id_of(job, transport, sampling); },
                                    [&](uint64_t id) { return identity_of(job, id); }};
        if (const std::optional<EarlierPicture> earlier = earlier_picture(*job.scene, claim)) {
            transport.default_chains_only = earlier->casts_short_chains_only();
            return Picture{transport, earlier->id, earlier->identity, earlier->sampling};
        }
    }
    return {};
}

/// The job as the checkpoint has begun it, if it has.
std::optional<RenderJob> resumed(RenderJob job, const Checkpoint& checkpoint) {
    std::optional<Picture> picture = picture_in(checkpoint, job);
    // Release 0.3 took the same samples with a denoiser as without.
    if (!picture && std::exchange(job.options.noise_is_denoised, false)) {
        picture = picture_in(checkpoint, job);
        if (picture && picture->sampling > 3) return {};
    }
    if (!picture && job.options.noise) {
        job.options.noise.reset();
        job.options.samples_per_pixel = earlier_default_samples;
        picture = picture_in(checkpoint, job);
        if (picture && picture->sampling > 2) picture.reset();
    }
    if (!picture) return {};
    job.picture = *picture;
    return job;
}

std::optional<RenderJob> resumed_from(const std::string& path, const RenderJob& fresh) {
    const auto checkpoint = std::make_shared<const Checkpoint>(read_file(path), printable(path));
    std::optional<RenderJob> job = resumed(fresh, *checkpoint);
    if (!job) return {};
    job->checkpoint = checkpoint;
    job->options.checkpoint = path;
    return job;
}

}  // namespace

uint64_t RenderJob::fingerprint() const {
    return bounds ? bounds->fingerprint.digest() : fingerprint_of(*scene).digest();
}

Picture RenderJob::picture_with(const TransportOptions& transport) const {
    const uint64_t id = id_of(*this, transport, sampling_version);
    return {transport, id, identity_of(*this, id)};
}

RenderJob job_for(const Scene& scene, const BoundFile* bounds, const RenderOptions& options) {
    const auto warn = [&](const std::string& message) {
        if (options.warn) options.warn(message);
    };
    RenderJob job{borrowed(&scene), borrowed(bounds), options};
    if (bounds != nullptr) {
        FittedBounds fitted = fit_bounds(*bounds, scene);
        if (fitted.file) job.bounds = std::make_shared<const BoundFile>(std::move(*fitted.file));
        if (fitted.scene) job.scene = std::make_shared<const Scene>(std::move(*fitted.scene));
        if (fitted.misfit) warn(*fitted.misfit);
        job.bounds_digest = fitted.misfit ? job.bounds->digest() : bounds->digest();
    }
    for (const std::string& path : checkpoints_at(options.checkpoint))
        if (std::optional<RenderJob> begun = resumed_from(path, job)) return std::move(*begun);
    job.picture = job.picture_with(options.transport);
    job.options.checkpoint = free_checkpoint_at(options.checkpoint);
    if (job.options.checkpoint != options.checkpoint)
        warn(fmt::format(
            "{0}: belongs to a render of another scene, or with other bounds or flags, and is kept; "
            "starting anew\n  this one saves to {1}; for an image of the other's samples, run: caustic-tool "
            "merge {0} -o OUT.exr",
            printable(options.checkpoint), printable(job.options.checkpoint)));
    return job;
}

}  // namespace caustic
