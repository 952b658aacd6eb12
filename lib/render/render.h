// The second stage: from a scene and its bounds to an image.
#pragma once

#include <atomic>
#include <optional>

#include "grid/bound_file.h"
#include "image/image.h"
#include "io/error.h"
#include "render/options.h"
#include "render/part.h"
#include "render/transport/counts.h"

namespace caustic {

/// What a render aims at if it is given neither samples nor a time.
inline constexpr double default_noise = 0.03;

struct RenderOptions {
    TransportOptions transport;
    uint32_t samples_per_pixel = 1;
    /// If set, the render stops once it measures no more, and the count above is its limit; see noise.h.
    std::optional<double> noise;
    bool noise_is_denoised = false;           ///< That is the noise which a denoiser is to leave.
    std::optional<SampleRange> sample_range;  ///< Within `samples_per_pixel`.
    std::optional<Window> crop;               ///< Within the camera's resolution.
    RenderPart part;                          ///< Of the samples and the crop.
    bool layers = false;
    bool variance = false;
    bool guides = false;  ///< For a denoiser.
    /// Seconds. The image then holds the samples that all pixels have reached, which is one at least.
    double time_limit = infinity;

    std::string checkpoint;           ///< Where to resume from and to save to; empty for nowhere. See io/checkpoints.h.
    double checkpoint_interval = 60;  ///< Seconds; 0 saves only when interrupted.
    /// Once it is true, the render saves and throws Error (interrupted).
    const std::atomic<bool>* interrupt = nullptr;

    /// These two get the fraction done and the seconds that are left, on any thread.
    std::function<void(double)> progress;
    std::function<void(double)> time_left;
    std::function<void(const Image&)> preview;  ///< Gets the image so far, now and then.
    Warn warn;
};

struct RenderReport {
    RenderTally tally;
    bool resumed = false;
    std::string checkpoint;  ///< This render's own, which the caller removes once the image is safe.
    Counts counts;
    bool emits_light = false;  ///< Light paths also begin on receivers.
    uint64_t pieces = 0;
    uint64_t glints = 0;
    double missing_share = 0;     ///< Of the light, for want of photons.
    std::optional<double> noise;  ///< As the lattice shows it.
    double repeated_seconds = 0;  ///< Of learning from samples that the image does not hold.
    double grid_seconds = 0;
    double scene_seconds = 0;
    double render_seconds = 0;
};

/// `bounds` may be null for Sampler::none. Each pixel's value depends on neither threads, crop nor interruptions.
/// Throws Error; with `bad_input` if the bounds belong to another scene.
[[nodiscard]] Image render(const Scene& scene, const BoundFile* bounds, const RenderOptions& options,
                           RenderReport* report = nullptr);

}  // namespace caustic
